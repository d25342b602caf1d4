#include "problems/traffic/pricing.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace minty::traffic {
namespace {

struct Unrouted {
  Index origin;
  Index destination;
  double amount;
};

// Collective. Throws if any rank has pairs with no route, naming the first few of all.
void report(const Comm& comm, const Network& network, std::vector<Unrouted> pairs) {
  constexpr std::int64_t kMostListed = 20;
  const Layout all(comm, static_cast<Index>(pairs.size()));
  if (all.global_size() == 0) return;
  std::stable_sort(pairs.begin(), pairs.end(),
                   [](const Unrouted& a, const Unrouted& b) { return a.origin < b.origin; });
  double trips = 0;
  std::string own;
  for (Index k = 0; k < all.local_size(); ++k) {
    trips += pairs[k].amount;
    if (all.begin() + k >= kMostListed) continue;
    own += fmt::format("{}{} to {} ({:g})", all.begin() + k > 0 ? ", " : "",
                       network.node_numbers[pairs[k].origin],
                       network.node_numbers[pairs[k].destination], pairs[k].amount);
  }
  std::string listed;
  comm.funnel(own, [&](const std::string& piece) { listed += piece; });
  comm.broadcast(listed);
  if (all.global_size() > kMostListed) {
    listed += fmt::format(", and {} more", all.global_size() - kMostListed);
  }
  throw Error::infeasible(fmt::format("there is no route for {:g} trips in {} pair{} of zones: {}",
                                      comm.sum(trips), all.global_size(),
                                      all.global_size() == 1 ? "" : "s", listed));
}

void append_row(SparseRows& rows, std::span<const Index> links) {
  rows.column.insert(rows.column.end(), links.begin(), links.end());
  rows.end_row();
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
                  fmt::format("link {}, from node {} to node {}, costs {} at a flow of {}", a + 1,
                              network.node_numbers[network.links[a].tail],
                              network.node_numbers[network.links[a].head], cost[a], v[a]));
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
        SparseRows trunks;
        for (std::size_t k = 0; k < trips.amounts.size(); ++k) {
          route_.clear();
          if (paths_->distance(lane, trips.destinations[k]) < kInfinity) {
            paths_->route(lane, trips.destinations[k], route_);
          } else {
            unrouted.push_back({trips.origin, trips.destinations[k], trips.amounts[k]});
          }
          append_row(trunks, route_);
          trunks.scatter(static_cast<Index>(k), trips.amounts[k], own_flows);
        }
        // A copy has no spare capacity.
        store.origins[first + lane] = {trunks, std::vector<Index>(trips.amounts.size(), -1)};
      }
    }
  }
  report(comm_, network_, std::move(unrouted));
  return store;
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

  paths_->set_costs(link_costs);
  for (std::size_t first = 0; first < demand_.size(); first += kBatch) {
    const int lanes = search(first);
    for (int lane = 0; lane < lanes; ++lane) {
      const OriginDemand& trips = demand_[first + lane];
      const OriginRoutes& routes = store.origins[first + lane];
      NewRoutes& found = prices.found[first + lane];
      for (Index k = 0; k < routes.trunks.rows(); ++k) {
        const double least = paths_->distance(lane, trips.destinations[k]);
        prices.least_cost += trips.amounts[k] * least;
        const Index choice = routes.choice[k];
        const double known = routes.trunks.dot(k, link_costs) + (choice < 0 ? 0 : cheapest[choice]);
        if (known - least <= margin * known) continue;
        paths_->route(lane, trips.destinations[k], route_);
        found.pairs.push_back(k);
        append_row(found.links, route_);
      }
      found.links.column.shrink_to_fit();
    }
  }
  return prices;
}

}  // namespace minty::traffic
