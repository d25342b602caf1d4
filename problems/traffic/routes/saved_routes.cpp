#include "problems/traffic/routes/saved_routes.hpp"

#include <algorithm>
#include <tuple>

namespace minty::traffic {

SavedRoutes::SavedRoutes(const Network& network, const Fleet& fleet)
    : network_(network),
      demand_(fleet.share.demand),
      charges_(fleet.charges.by_link()),
      origin_of_(network.nodes(), -1),
      pair_of_(network.nodes(), -1),
      runs_(demand_.size()),
      reached_by_(network.nodes()) {
  for (Index o = 0; o < std::ssize(demand_); ++o) origin_of_[demand_[o].origin] = o;
}

bool SavedRoutes::is_allowed(const Route& route) {
  Index node = route.origin;
  reached_by_[node] = ++routes_;
  for (const Index a : route.links) {
    if (a < 0 || a >= std::ssize(network_.links) || network_.links[a].tail != node ||
        (node != route.origin && node < network_.first_thru) ||
        (!charges_.empty() && charges_[a] == kInfinity)) {
      return false;
    }
    node = network_.links[a].head;
    if (std::exchange(reached_by_[node], routes_) == routes_) return false;
  }
  return node == route.destination;
}

void SavedRoutes::switch_to(Index origin) {
  if (open_ >= 0) {
    runs_[open_].back().links = lists_.take();
    for (const Index node : demand_[open_].destinations) pair_of_[node] = -1;
  }
  open_ = origin;
  if (open_ < 0) return;
  runs_[open_].emplace_back();
  Index pair = 0;
  for (const Index node : demand_[open_].destinations) pair_of_[node] = pair++;
}

void SavedRoutes::add(const Route& route) {
  if (route.origin < 0 || route.origin >= network_.nodes() || origin_of_[route.origin] < 0 ||
      !(route.flow > 0 && route.flow < kInfinity) || !is_allowed(route)) {
    return;
  }
  if (origin_of_[route.origin] != open_) switch_to(origin_of_[route.origin]);
  if (pair_of_[route.destination] < 0) return;
  lists_.add(route.links);
  runs_[open_].back().pairs.push_back(pair_of_[route.destination]);
  runs_[open_].back().flows.push_back(route.flow);
}

OriginRoutes SavedRoutes::build(std::size_t origin, ChoiceBuilder& choices) {
  const std::vector<Run> runs = std::exchange(runs_[origin], {});
  struct Place {
    Index pair;
    const Run* run;
    Index list;

    double flow() const { return run->flows[list]; }
  };
  std::vector<Place> places;
  for (const Run& run : runs) {
    for (Index k = 0; k < run.links.size(); ++k) places.push_back({run.pairs[k], &run, k});
  }
  std::stable_sort(places.begin(), places.end(),
                   [](const Place& a, const Place& b) { return a.pair < b.pair; });
  const std::vector<double>& amounts = demand_[origin].amounts;
  std::vector<Index> choice(amounts.size(), -1);
  std::vector<Index> links;
  auto next = places.begin();
  for (Index k = 0; k < std::ssize(amounts); ++k) {
    const auto first = next;
    long double total = 0;
    for (; next != places.end() && next->pair == k; ++next) total += next->flow();
    pairs_served_ += first != next ? 1 : 0;
    links.clear();
    choices.clear();
    for (auto place = first; place != next; ++place) {
      place->run->links.copy(place->list, links);
      choices.add_option(links, {}, static_cast<double>(place->flow() / total));
    }
    if (next - first > 1) choice[k] = choices.finish(amounts[k]);
    if (choice[k] >= 0) {
      const std::span<const Index> in_question = choices.choices().links_of(choice[k]);
      std::erase_if(links, [&](Index a) {
        return std::find(in_question.begin(), in_question.end(), a) != in_question.end();
      });
    }
    lists_.add(links);
  }
  return {lists_.take(), std::move(choice)};
}

RouteStore SavedRoutes::take() {
  switch_to(-1);
  ChoiceBuilder choices(static_cast<Index>(network_.links.size()));
  RouteStore store;
  for (std::size_t o = 0; o < demand_.size(); ++o) store.origins.push_back(build(o, choices));
  store.choices = choices.take();
  return store;
}

void hand_over(const Comm& comm, const Network& network, const RouteStore& store,
               const Demand& before, const Demand& after, const RouteVisitor& visit) {
  // Each origin's new rank, plus 1.
  std::vector<double> owner(network.nodes());
  for (const OriginDemand& trips : after) owner[trips.origin] = comm.rank() + 1;
  comm.max(owner);
  // A route travels as its origin, destination and length, and then its links.
  std::vector<std::vector<Index>> shapes(comm.size());
  std::vector<std::vector<double>> flows(comm.size());
  store.visit(network, before, 0, before.size(),
              [&](std::size_t o, Index pair, double flow, std::span<const Index> links) {
                const int to = static_cast<int>(owner[before[o].origin]) - 1;
                if (to < 0) return;
                shapes[to].insert(shapes[to].end(), {before[o].origin, before[o].destinations[pair],
                                                     static_cast<Index>(links.size())});
                shapes[to].insert(shapes[to].end(), links.begin(), links.end());
                flows[to].push_back(flow);
              });
  shapes = comm.exchange(std::move(shapes));
  flows = comm.exchange(std::move(flows));
  for (int from = 0; from < comm.size(); ++from) {
    std::span<const Index> rest = shapes[from];
    for (const double flow : flows[from]) {
      visit({rest[0], rest[1], flow, 0, rest.subspan(3, rest[2])});
      rest = rest.subspan(3 + rest[2]);
    }
  }
}

}  // namespace minty::traffic
