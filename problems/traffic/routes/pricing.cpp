#include "problems/traffic/routes/pricing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace minty::traffic {
namespace {

std::vector<std::size_t> all_origins(const Demand& demand) {
  std::vector<std::size_t> origins(demand.size());
  std::iota(origins.begin(), origins.end(), 0);
  return origins;
}

}  // namespace

std::string describe_unrouted(const Comm& comm, const Network& network, const std::string& whose,
                              std::vector<Unrouted> pairs) {
  constexpr std::ptrdiff_t kMostListed = 20;
  const std::int64_t count = comm.total(std::ssize(pairs));
  if (count == 0) return {};
  double trips = 0;
  for (const Unrouted& pair : pairs) trips += pair.amount;
  const auto keep_first = [&] {
    std::stable_sort(pairs.begin(), pairs.end(),
                     [](const Unrouted& a, const Unrouted& b) { return a.origin < b.origin; });
    pairs.resize(std::min(std::ssize(pairs), kMostListed));
  };
  keep_first();
  const auto of_ranks = comm.exchange(std::vector(comm.size(), pairs));
  pairs.clear();
  for (const auto& some : of_ranks) pairs.insert(pairs.end(), some.begin(), some.end());
  keep_first();
  std::string listed;
  for (const Unrouted& pair : pairs) {
    listed +=
        fmt::format("{}{} to {} ({:g})", listed.empty() ? "" : ", ", network.node_name(pair.origin),
                    network.node_name(pair.destination), pair.amount);
  }
  if (count > kMostListed) listed += fmt::format(", and {} more", count - kMostListed);
  return fmt::format("{:g} trips{} in {} pair{} of zones: {}", comm.sum(trips),
                     whose.empty() ? "" : " of class " + whose, count, count == 1 ? "" : "s",
                     listed);
}

Pricing::Pricing(const Network& network, std::size_t origins)
    : paths_(shortest_paths(network, origins)), tree_(static_cast<Index>(network.links.size())) {}

void Pricing::search(const Demand& demand, std::span<const std::size_t> origins,
                     std::span<const double> link_costs,
                     const std::function<void(int, std::size_t)>& visit) {
  if (origins.empty()) return;
  paths_->set_costs(link_costs);
  std::vector<Index> nodes;
  for (std::size_t first = 0; first < origins.size(); first += kBatch) {
    const auto batch = origins.subspan(first, std::min(kBatch, origins.size() - first));
    nodes.clear();
    for (const std::size_t o : batch) nodes.push_back(demand[o].origin);
    paths_->search(nodes);
    for (int lane = 0; lane < std::ssize(batch); ++lane) visit(lane, batch[lane]);
  }
}

LinkLists Pricing::routes_of(int lane, const OriginDemand& trips, std::span<const Index> pairs) {
  for (const Index k : pairs) {
    const Index before = paths_->extend(lane, trips.destinations[k], route_);
    tree_.add(before, route_);
  }
  return tree_.take();
}

void Pricing::complete(RouteStore& store, const Demand& demand, std::span<const double> link_costs,
                       std::size_t round, std::size_t rounds, std::span<double> flows,
                       std::vector<Unrouted>& unrouted) {
  store.origins.resize(demand.size());
  std::vector<std::size_t> origins;
  for (std::size_t o = 0; o < demand.size(); ++o) {
    if (o % rounds != round) continue;
    const Index pairs = std::ssize(demand[o].amounts);
    Index k = 0;
    while (k < pairs && store.origins[o].has_route(k)) ++k;
    if (k < pairs) origins.push_back(o);
  }
  search(demand, origins, link_costs, [&](int lane, std::size_t origin) {
    const OriginDemand& trips = demand[origin];
    NewRoutes found;
    std::vector<double> amounts;
    for (Index k = 0; k < std::ssize(trips.amounts); ++k) {
      if (store.origins[origin].has_route(k)) continue;
      if (paths_->distance(lane, trips.destinations[k]) < kInfinity) {
        found.pairs.push_back(k);
        amounts.push_back(trips.amounts[k]);
      } else {
        unrouted.push_back({trips.origin, trips.destinations[k], trips.amounts[k]});
      }
    }
    found.links = routes_of(lane, trips, found.pairs);
    found.links.scatter(amounts, flows);
    store.origins[origin].give_first_routes(std::ssize(trips.amounts), std::move(found));
  });
}

void Pricing::survey(const RouteStore& store, const Demand& demand,
                     std::span<const double> link_costs,
                     const std::function<void(const Pair&)>& visit) {
  const Choices& choices = store.choices;
  std::vector<double> mean(choices.size());
  for (Index c = 0; c < choices.size(); ++c) {
    for (Index j = choices.starts[c]; j < choices.starts[c + 1]; ++j) {
      mean[c] += choices.flows[j] / choices.demands[c] * choices.links->dot(j, link_costs);
    }
  }
  std::vector<double> trunk_costs;
  search(demand, all_origins(demand), link_costs, [&](int lane, std::size_t origin) {
    const OriginDemand& trips = demand[origin];
    const OriginRoutes& routes = store.origins[origin];
    routes.trunks.sum(link_costs, trunk_costs);
    for (Index k = 0; k < routes.trunks.size(); ++k) {
      visit({trips.origin, trips.destinations[k], trips.amounts[k],
             trunk_costs[k] + (routes.choice[k] < 0 ? 0 : mean[routes.choice[k]]),
             paths_->distance(lane, trips.destinations[k])});
    }
  });
}

Prices Pricing::price(const RouteStore& store, const Demand& demand,
                      std::span<const double> link_costs, Margin margin) {
  const Choices& choices = store.choices;
  Prices prices = {0, std::vector<bool>(choices.flows.size()),
                   std::vector<NewRoutes>(demand.size())};
  // Choice c has entry c + 1, so that a pair without one needs no test.
  std::vector<double> cheapest(choices.size() + 1, kInfinity);
  cheapest[0] = 0;
  for (Index c = 0; c < choices.size(); ++c) {
    Index best = choices.starts[c];
    for (Index j = choices.starts[c]; j < choices.starts[c + 1]; ++j) {
      prices.keep[j] = choices.flows[j] > 0;
      const double cost = choices.links->dot(j, link_costs);
      if (cost >= cheapest[c + 1]) continue;
      cheapest[c + 1] = cost;
      best = j;
    }
    prices.keep[best] = true;
  }

  std::vector<double> trunk_costs;
  std::vector<Index> pairs;
  search(demand, all_origins(demand), link_costs, [&](int lane, std::size_t origin) {
    const OriginDemand& trips = demand[origin];
    const OriginRoutes& routes = store.origins[origin];
    routes.trunks.sum(link_costs, trunk_costs);
    pairs.resize(trunk_costs.size());
    Index count = 0;
    long double least_cost = 0;
    for (Index k = 0; k < std::ssize(pairs); ++k) {
      const double least = paths_->distance(lane, trips.destinations[k]);
      least_cost += trips.amounts[k] * least;
      const double known = trunk_costs[k] + cheapest[routes.choice[k] + 1];
      const double saving = trips.amounts[k] * (known - least);
      pairs[count] = k;
      count += saving > std::max(margin.amount, margin.share * trips.amounts[k] * known) ? 1 : 0;
    }
    prices.least_cost += least_cost;
    NewRoutes& found = prices.found[origin];
    found.pairs.assign(pairs.begin(), pairs.begin() + count);
    found.links = routes_of(lane, trips, found.pairs);
  });
  return prices;
}

}  // namespace minty::traffic
