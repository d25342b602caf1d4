#include "problems/traffic/routes/pricing.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace minty::traffic {
namespace {

// Collective. Throws if any rank has pairs with no route, naming the first few of all.
void report(const Comm& comm, const Network& network, std::vector<Unrouted> pairs) {
  constexpr std::ptrdiff_t kMostListed = 20;
  const std::int64_t count = comm.total(std::ssize(pairs));
  if (count == 0) return;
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
  throw Error::infeasible(fmt::format("there is no route for {:g} trips in {} pair{} of zones: {}",
                                      comm.sum(trips), count, count == 1 ? "" : "s", listed));
}

}  // namespace

std::vector<double> checked_costs(const Comm& comm, const Network& network,
                                  const AggregateCosts& costs, std::span<const double> v) {
  std::vector<double> cost(v.size());
  std::vector<double> slope(v.size());
  const auto evaluate = [&] {
    costs.update_all(v, cost, slope);
    for (std::size_t a = 0; a < v.size(); ++a) {
      if (cost[a] >= 0 && cost[a] < kInfinity) continue;
      throw Error(Error::Kind::evaluation,
                  fmt::format("link {}, from node {} to node {}, costs {} at a flow of {}",
                              network.place_of(static_cast<Index>(a)) + 1,
                              network.node_name(network.links[a].tail),
                              network.node_name(network.links[a].head), cost[a], v[a]));
    }
  };
  comm.together(evaluate, Error::Kind::evaluation);
  return cost;
}

Pricing::Pricing(const Comm& comm, const Network& network, const Demand& demand)
    : comm_(comm), network_(network), demand_(demand) {
  // Dijkstra's algorithm spends about as long on a link as the hierarchy does on ten triangles.
  const double budget = 10.0 * static_cast<double>(demand.size() * network.links.size());
  paths_ = hierarchy_paths(network, demand, budget);
  if (!paths_) paths_ = dijkstra_paths(network);
}

int Pricing::search(std::size_t first) {
  std::vector<Index> origins;
  for (std::size_t o = first; o < std::min(first + kBatch, demand_.size()); ++o) {
    origins.push_back(demand_[o].origin);
  }
  paths_->search(origins);
  return static_cast<int>(origins.size());
}

void Pricing::for_each_origin(std::span<const double> link_costs,
                              const std::function<void(int, std::size_t)>& visit) {
  paths_->set_costs(link_costs);
  for (std::size_t first = 0; first < demand_.size(); first += kBatch) {
    const int lanes = search(first);
    for (int lane = 0; lane < lanes; ++lane) visit(lane, first + lane);
  }
}

void Pricing::find_route(int lane, const OriginDemand& trips, std::size_t pair,
                         std::vector<Unrouted>& unrouted) {
  route_.clear();
  if (paths_->distance(lane, trips.destinations[pair]) < kInfinity) {
    paths_->route(lane, trips.destinations[pair], route_);
  } else {
    unrouted.push_back({trips.origin, trips.destinations[pair], trips.amounts[pair]});
  }
}

RouteStore Pricing::first_routes(const AggregateCosts& costs) {
  constexpr std::size_t kRounds = 8;
  RouteStore store;
  store.origins.resize(demand_.size());
  std::vector<Unrouted> unrouted;
  std::vector<double> own_flows(network_.links.size());
  for (std::size_t round = 0; round < kRounds; ++round) {
    std::vector<double> flows = own_flows;
    comm_.sum(flows);
    const std::vector<double> link_costs = checked_costs(comm_, network_, costs, flows);
    paths_->set_costs(link_costs);
    for (std::size_t first = round * kBatch; first < demand_.size(); first += kRounds * kBatch) {
      const int lanes = search(first);
      for (int lane = 0; lane < lanes; ++lane) {
        const OriginDemand& trips = demand_[first + lane];
        for (std::size_t k = 0; k < trips.amounts.size(); ++k) {
          find_route(lane, trips, k, unrouted);
          lists_.add(route_);
        }
        OriginRoutes& routes = store.origins[first + lane];
        routes = {lists_.take(), std::vector<Index>(trips.amounts.size(), -1)};
        routes.trunks.scatter(trips.amounts, own_flows);
      }
    }
  }
  report(comm_, network_, std::move(unrouted));
  return store;
}

void Pricing::complete(RouteStore& store, const AggregateCosts& costs) {
  std::vector<double> flows = store.trunk_flows(demand_, costs.size());
  for (Index j = 0; j < store.choices.links->rows(); ++j) {
    store.choices.links->scatter(j, store.choices.flows[j], flows);
  }
  comm_.sum(flows);
  const std::vector<double> link_costs = checked_costs(comm_, network_, costs, flows);
  std::vector<Unrouted> unrouted;
  for_each_origin(link_costs, [&](int lane, std::size_t origin) {
    OriginRoutes& routes = store.origins[origin];
    for (Index k = 0; k < routes.trunks.size(); ++k) {
      routes.trunks.read(k, route_);
      if (route_.empty() && routes.choice[k] < 0) find_route(lane, demand_[origin], k, unrouted);
      lists_.add(route_);
    }
    routes.trunks = lists_.take();
  });
  report(comm_, network_, std::move(unrouted));
}

void Pricing::survey(const RouteStore& store, std::span<const double> link_costs,
                     const std::function<void(const Pair&)>& visit) {
  const Choices& choices = store.choices;
  std::vector<double> mean(choices.size());
  for (Index c = 0; c < choices.size(); ++c) {
    for (Index j = choices.starts[c]; j < choices.starts[c + 1]; ++j) {
      mean[c] += choices.flows[j] / choices.demands[c] * choices.links->dot(j, link_costs);
    }
  }
  std::vector<double> trunk_costs;
  for_each_origin(link_costs, [&](int lane, std::size_t origin) {
    const OriginDemand& trips = demand_[origin];
    const OriginRoutes& routes = store.origins[origin];
    routes.trunks.sum(link_costs, trunk_costs);
    for (Index k = 0; k < routes.trunks.size(); ++k) {
      visit({trips.origin, trips.destinations[k], trips.amounts[k],
             trunk_costs[k] + (routes.choice[k] < 0 ? 0 : mean[routes.choice[k]]),
             paths_->distance(lane, trips.destinations[k])});
    }
  });
}

Prices Pricing::price(const RouteStore& store, std::span<const double> link_costs, double margin) {
  const Choices& choices = store.choices;
  Prices prices = {0, std::vector<bool>(choices.flows.size()),
                   std::vector<NewRoutes>(demand_.size())};
  std::vector<double> cheapest(choices.size(), kInfinity);
  for (Index c = 0; c < choices.size(); ++c) {
    Index best = choices.starts[c];
    for (Index j = choices.starts[c]; j < choices.starts[c + 1]; ++j) {
      prices.keep[j] = choices.flows[j] > 0;
      const double cost = choices.links->dot(j, link_costs);
      if (cost >= cheapest[c]) continue;
      cheapest[c] = cost;
      best = j;
    }
    prices.keep[best] = true;
  }

  std::vector<double> trunk_costs;
  for_each_origin(link_costs, [&](int lane, std::size_t origin) {
    const OriginDemand& trips = demand_[origin];
    const OriginRoutes& routes = store.origins[origin];
    NewRoutes& found = prices.found[origin];
    routes.trunks.sum(link_costs, trunk_costs);
    for (Index k = 0; k < routes.trunks.size(); ++k) {
      const double least = paths_->distance(lane, trips.destinations[k]);
      prices.least_cost += trips.amounts[k] * least;
      const Index choice = routes.choice[k];
      const double known = trunk_costs[k] + (choice < 0 ? 0 : cheapest[choice]);
      if (known - least <= margin * known) continue;
      paths_->route(lane, trips.destinations[k], route_);
      found.pairs.push_back(k);
      lists_.add(route_);
    }
    found.links = lists_.take();
  });
  return prices;
}

}  // namespace minty::traffic
