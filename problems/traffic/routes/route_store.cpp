#include "problems/traffic/routes/route_store.hpp"

#include <algorithm>
#include <utility>

namespace minty::traffic {
namespace {

// Puts a trunk and an option in the order of travel. A route has no loop, so its set of links gives
// that order.
class RouteJoiner {
 public:
  explicit RouteJoiner(const Network& network) : leaving_(network.nodes(), -1) {
    for (const Link& link : network.links) ends_.push_back({link.tail, link.head});
  }

  // `trunk` is in the order of some route, which nearly always is this one's too. The result lasts
  // until the next call.
  std::span<Index> join(Index origin, std::span<const Index> trunk, std::span<const Index> option) {
    for (const Index a : option) leaving_[ends_[a].first] = a;
    route_.resize(trunk.size() + option.size());
    auto next = trunk.begin();
    Index node = origin;
    for (Index& a : route_) {
      if (leaving_[node] < 0 && ends_[*next].first != node) {
        for (; next != trunk.end(); ++next) leaving_[ends_[*next].first] = *next;
      }
      a = leaving_[node] < 0 ? *next++ : std::exchange(leaving_[node], -1);
      node = ends_[a].second;
    }
    return route_;
  }

 private:
  // Each link's tail and head, closer together than in the network.
  std::vector<std::pair<Index, Index>> ends_;
  std::vector<Index> leaving_;
  std::vector<Index> route_;
};

// One revision of the choices, from the old table to a new one.
class Revision {
 public:
  Revision(const Network& network, const Choices& old, const std::vector<bool>& keep)
      : old_(old),
        keep_(keep),
        builder_(static_cast<Index>(network.links.size())),
        joiner_(network),
        successor_(old.size() + 1, -1),
        mark_(network.links.size()) {
    builder_.reserve(old.size(), old.links->column.size());
  }

  // Moves the pairs that get no new route, choice by choice. `staying` is their demand.
  void carry_over(std::span<const double> staying) {
    for (Index c = 0; c < old_.size(); ++c) {
      if (staying[c] == 0) continue;
      start_from(c, {});
      const Index next = builder_.finish(staying[c]);
      successor_[c + 1] = builder_.had_common_links() ? settling(next) : next;
    }
  }

  void revise(const OriginDemand& trips, const NewRoutes& found, OriginRoutes& routes) {
    const std::vector<Index> before = routes.choice;
    changing_.resize(before.size());
    for (std::size_t k = 0; k < before.size(); ++k) routes.choice[k] = successor_[before[k] + 1];
    for (const Index k : found.pairs) routes.choice[k] = settling(-1);
    Index count = 0;
    for (Index k = 0; k < std::ssize(before); ++k) {
      changing_[count] = k;
      count += routes.choice[k] < -1 ? 1 : 0;
    }
    if (count == 0) return;
    trunks_.reopen(routes.trunks);
    Index next = 0;
    for (const Index k : std::span(changing_).first(count)) {
      const std::span<const Index> trunk = routes.trunks.read(k, trunk_);
      std::span<Index> route;
      if (next < found.links.size() && found.pairs[next] == k) {
        route = found.links.read(next++, route_);
        routes.choice[k] = widen(trunk, route, before[k], trips.amounts[k]);
      } else {
        Index kept = old_.starts[before[k]];
        while (!keep_[kept]) ++kept;
        route = joiner_.join(trips.origin, trunk, old_.links->columns_of(kept));
        routes.choice[k] = settling(routes.choice[k]);
      }
      set_trunk(k, route, routes.choice[k]);
    }
    routes.trunks = trunks_.take();
  }

  Choices take() { return builder_.take(); }

 private:
  // Marks a choice by a number below −1, and gives it back from that.
  static Index settling(Index choice) { return -3 - choice; }

  void start_from(Index choice, std::span<const Index> trunk) {
    builder_.clear();
    if (choice < 0) return builder_.add_option(trunk, {}, 1);
    for (Index j = old_.starts[choice]; j < old_.starts[choice + 1]; ++j) {
      if (!keep_[j]) continue;
      builder_.add_option(trunk, old_.links->columns_of(j), old_.flows[j] / old_.demands[choice]);
    }
  }

  // The choice of a pair that gains a route. The ends that this and its trunk
  // share are most of their links, and cannot be in question.
  Index widen(std::span<const Index> trunk, std::span<const Index> route, Index choice,
              double demand) {
    const auto [trunk_begin, route_begin] =
        std::mismatch(trunk.begin(), trunk.end(), route.begin(), route.end());
    const auto [trunk_end, route_end] =
        std::mismatch(trunk.rbegin(), std::reverse_iterator(trunk_begin), route.rbegin(),
                      std::reverse_iterator(route_begin));
    start_from(choice, {trunk_begin, trunk_end.base()});
    builder_.add_option({route_begin, route_end.base()}, {}, 0);
    return builder_.finish(demand);
  }

  // A trunk is what is left of one of a pair's routes without the links of its new choice.
  void set_trunk(Index pair, std::span<Index> route, Index choice) {
    if (choice < 0) return trunks_.replace(pair, route);
    const std::span<const Index> in_question = builder_.choices().links_of(choice);
    for (const Index a : in_question) mark_[a] = 1;
    std::size_t kept = 0;
    for (const Index a : route) {
      route[kept] = a;
      kept += 1 - mark_[a];
    }
    for (const Index a : in_question) mark_[a] = 0;
    trunks_.replace(pair, route.first(kept));
  }

  const Choices& old_;
  const std::vector<bool>& keep_;
  ChoiceBuilder builder_;
  LinkListsBuilder trunks_;
  RouteJoiner joiner_;
  // What old choice c becomes, at c + 1. It is `settling` if some of its links are no longer in
  // question, and so join its pairs' trunks.
  std::vector<Index> successor_;
  std::vector<Index> changing_;
  std::vector<Index> trunk_;
  std::vector<Index> route_;
  std::vector<std::uint16_t> mark_;
};

}  // namespace

void OriginRoutes::give_first_routes(Index pairs, NewRoutes found) {
  choice.resize(pairs, -1);
  if (found.links.size() == pairs) {
    trunks = std::move(found.links);
    return;
  }
  LinkListsBuilder builder;
  builder.reopen(trunks);
  for (Index k = trunks.size(); k < pairs; ++k) builder.add({});
  std::vector<Index> room;
  for (Index i = 0; i < found.links.size(); ++i) {
    builder.replace(found.pairs[i], found.links.read(i, room));
  }
  trunks = builder.take();
}

std::int64_t RouteStore::count_routes() const {
  std::int64_t count = 0;
  for (const OriginRoutes& routes : origins) {
    for (Index k = 0; k < routes.trunks.size(); ++k) {
      const Index c = routes.choice[k];
      count += c < 0 ? static_cast<int>(routes.has_route(k))
                     : std::count_if(choices.flows.begin() + choices.starts[c],
                                     choices.flows.begin() + choices.starts[c + 1],
                                     [](double flow) { return flow > 0; });
    }
  }
  return count;
}

std::vector<double> RouteStore::trunk_flows(const Demand& demand, Index links) const {
  std::vector<double> flows(links);
  for (std::size_t o = 0; o < origins.size(); ++o) {
    origins[o].trunks.scatter(demand[o].amounts, flows);
  }
  return flows;
}

void RouteStore::visit(const Network& network, const Demand& demand, std::size_t first,
                       std::size_t end, const Visitor& visitor) const {
  RouteJoiner joiner(network);
  std::vector<Index> room;
  for (std::size_t o = first; o < std::min(end, origins.size()); ++o) {
    for (Index k = 0; k < origins[o].trunks.size(); ++k) {
      const std::span<const Index> trunk = origins[o].trunks.read(k, room);
      const Index c = origins[o].choice[k];
      if (c < 0) {
        if (!trunk.empty()) visitor(o, k, demand[o].amounts[k], trunk);
        continue;
      }
      for (Index j = choices.starts[c]; j < choices.starts[c + 1]; ++j) {
        if (!(choices.flows[j] > 0)) continue;
        visitor(o, k, demand[o].amounts[k] * (choices.flows[j] / choices.demands[c]),
                joiner.join(demand[o].origin, trunk, choices.links->columns_of(j)));
      }
    }
  }
}

void RouteStore::rescale(const Demand& demand) {
  std::vector<double> demands(choices.size());
  for (std::size_t o = 0; o < origins.size(); ++o) {
    for (std::size_t k = 0; k < origins[o].choice.size(); ++k) {
      if (origins[o].choice[k] >= 0) demands[origins[o].choice[k]] += demand[o].amounts[k];
    }
  }
  for (Index c = 0; c < choices.size(); ++c) {
    for (Index j = choices.starts[c]; j < choices.starts[c + 1]; ++j) {
      choices.flows[j] *= demands[c] / choices.demands[c];
    }
  }
  choices.demands = std::move(demands);
}

void RouteStore::revise(const Network& network, const Demand& demand, const std::vector<bool>& keep,
                        std::vector<NewRoutes> found) {
  // Choice c has entry c + 1, so that a pair without one needs no test.
  std::vector<double> staying(choices.size() + 1);
  std::vector<double> amounts;
  for (std::size_t o = 0; o < origins.size(); ++o) {
    amounts = demand[o].amounts;
    for (const Index k : found[o].pairs) amounts[k] = 0;
    for (std::size_t k = 0; k < amounts.size(); ++k)
      staying[origins[o].choice[k] + 1] += amounts[k];
  }
  Revision revision(network, choices, keep);
  revision.carry_over(std::span(staying).subspan(1));
  for (std::size_t o = 0; o < origins.size(); ++o) {
    revision.revise(demand[o], std::exchange(found[o], {}), origins[o]);
  }
  choices = revision.take();
}

}  // namespace minty::traffic
