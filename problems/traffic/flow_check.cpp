#include "problems/traffic/flow_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "problems/traffic/shortest/shortest_paths.hpp"

namespace minty::traffic {
namespace {

// The three largest of the positive `amounts`, whose size counts in `unit`s.
Violation largest_of(const std::vector<double>& amounts, double unit,
                     const std::function<std::string(std::size_t)>& name) {
  std::vector<std::size_t> order(amounts.size());
  std::iota(order.begin(), order.end(), 0);
  const std::size_t count = std::min<std::size_t>(3, order.size());
  std::partial_sort(order.begin(), order.begin() + count, order.end(),
                    [&](std::size_t a, std::size_t b) { return amounts[a] > amounts[b]; });
  Violation violation;
  for (const std::size_t k : std::span(order).first(count)) {
    if (amounts[k] <= 0) break;
    violation.size = std::max(violation.size, amounts[k] / unit);
    violation.where +=
        fmt::format("{}{} by {:.2e}", violation.where.empty() ? "" : ", ", name(k), amounts[k]);
  }
  return violation;
}

void check_conservation(const Network& network, const Demand& demand, std::span<const double> flows,
                        FlowCheck& check) {
  // What enters a node without ending there, and what leaves it without starting there.
  std::vector<double> entering(network.nodes());
  std::vector<double> leaving(network.nodes());
  double trips = 0;
  for (std::size_t a = 0; a < flows.size(); ++a) {
    entering[network.links[a].head] += flows[a];
    leaving[network.links[a].tail] += flows[a];
  }
  for (const OriginDemand& from : demand) {
    for (std::size_t k = 0; k < from.amounts.size(); ++k) {
      entering[from.destinations[k]] -= from.amounts[k];
      leaving[from.origin] -= from.amounts[k];
      trips += from.amounts[k];
    }
  }
  std::vector<double> imbalance(network.nodes());
  std::vector<double> through(network.first_thru);
  for (Index v = 0; v < network.nodes(); ++v) {
    // A node that passes on less than nothing has not served its own demand.
    imbalance[v] = std::max({std::abs(entering[v] - leaving[v]), -entering[v], -leaving[v]});
    if (v < network.first_thru) through[v] = std::min(entering[v], leaving[v]);
  }
  const auto name = [&](std::size_t v) {
    return fmt::format("node {}", network.node_name(static_cast<Index>(v)));
  };
  check.imbalance = largest_of(imbalance, trips, name);
  check.through = largest_of(through, trips, name);
}

// What shortest routes from this rank's share of the origins tell.
struct BestRoutes {
  long double cost = 0;
  // For each link, minus the least by which it lengthens a route from any origin.
  std::vector<double> saving;

  void add(const Network& network, const OriginDemand& from, const ShortestPaths& paths,
           std::span<const double> link_costs) {
    for (std::size_t k = 0; k < from.amounts.size(); ++k) {
      const double distance = paths.distance(0, from.destinations[k]);
      if (distance == kInfinity) {
        throw Error::infeasible(fmt::format("there is no route from node {} to node {}",
                                            network.node_name(from.origin),
                                            network.node_name(from.destinations[k])));
      }
      cost += from.amounts[k] * distance;
    }
    for (std::size_t a = 0; a < saving.size(); ++a) {
      const Link& link = network.links[a];
      if (link.tail != from.origin && link.tail < network.first_thru) continue;
      const double to_tail = link.tail == from.origin ? 0 : paths.distance(0, link.tail);
      if (to_tail == kInfinity) continue;
      saving[a] = std::max(saving[a], paths.distance(0, link.head) - (to_tail + link_costs[a]));
    }
  }
};

void check_costs(const Comm& comm, const Network& network, const Demand& demand,
                 std::span<const double> flows, std::span<const double> cost, FlowCheck& check) {
  BestRoutes best = {0, std::vector<double>(flows.size(), -kInfinity)};
  comm.together([&] {
    const std::unique_ptr<ShortestPaths> paths = dijkstra_paths(network);
    paths->set_costs(cost);
    for (std::size_t k = comm.rank(); k < demand.size(); k += comm.size()) {
      paths->search({&demand[k].origin, 1});
      best.add(network, demand[k], *paths, cost);
    }
  });
  comm.max(best.saving);
  const double excess = check.total_cost - comm.sum(static_cast<double>(best.cost));
  check.relative_gap = excess == 0 ? 0 : excess / check.total_cost;

  std::vector<double> waste(flows.size());
  for (std::size_t a = 0; a < flows.size(); ++a) {
    if (flows[a] > 0) waste[a] = -best.saving[a] * flows[a];
  }
  check.detour =
      largest_of(waste, check.total_cost, [&](std::size_t a) { return link_label(network, a); });
}

Violation find_stranded(const Comm& comm, const Network& network, const Demand& demand,
                        std::span<const double> flows) {
  std::vector<double> open(flows.size());
  for (std::size_t a = 0; a < flows.size(); ++a) open[a] = flows[a] > 0 ? 0 : kInfinity;
  const std::unique_ptr<ShortestPaths> paths = dijkstra_paths(network);
  paths->set_costs(open);
  std::vector<double> stranded(demand.size());
  double trips = 0;
  for (std::size_t o = comm.rank(); o < demand.size(); o += comm.size()) {
    paths->search({&demand[o].origin, 1});
    for (std::size_t k = 0; k < demand[o].amounts.size(); ++k) {
      trips += demand[o].amounts[k];
      if (paths->distance(0, demand[o].destinations[k]) > 0) stranded[o] += demand[o].amounts[k];
    }
  }
  comm.sum(stranded);
  return largest_of(stranded, comm.sum(trips), [&](std::size_t o) {
    return fmt::format("node {}", network.node_name(demand[o].origin));
  });
}

}  // namespace

FlowCheck check_flows(const Comm& comm, const Network& network, const Demand& demand,
                      const AggregateCosts& costs, std::span<const double> flows) {
  FlowCheck check;
  check_conservation(network, demand, flows, check);
  check.stranded = find_stranded(comm, network, demand, flows);

  // A negative flow has no cost under a fractional power, so the costs see it as 0.
  std::vector<double> loads(flows.size());
  std::vector<double> shortfalls(flows.size());
  for (std::size_t a = 0; a < flows.size(); ++a) {
    loads[a] = std::max(flows[a], 0.0);
    shortfalls[a] = -flows[a];
  }
  check.negative = largest_of(shortfalls, 1, [&](std::size_t a) { return link_label(network, a); });

  std::vector<double> cost(flows.size());
  std::vector<double> slope(flows.size());
  costs.update_all(loads, cost, slope);
  check.total_cost =
      static_cast<double>(std::inner_product(loads.begin(), loads.end(), cost.begin(), 0.0L));
  if (std::isfinite(check.total_cost)) {
    check_costs(comm, network, demand, loads, cost, check);
  } else {
    check.relative_gap = kInfinity;
  }
  return check;
}

}  // namespace minty::traffic
