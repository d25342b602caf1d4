#include "problems/traffic/flow_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "problems/traffic/charges.hpp"
#include "problems/traffic/costs.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"
#include "problems/traffic/validation.hpp"

namespace minty::traffic {
namespace {

// A node that was made up for a zone is named after that.
std::string node_label(const Network& network, Index node) {
  return (network.node_numbers[node] < 0 ? "" : "node ") + network.node_name(node);
}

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

Violation worst_links(const Network& network, const std::vector<double>& amounts, double unit) {
  return largest_of(amounts, unit,
                    [&](std::size_t a) { return network.link_name(static_cast<Index>(a)); });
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
  const auto name = [&](std::size_t v) { return node_label(network, static_cast<Index>(v)); };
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
        throw Error::infeasible(fmt::format("there is no route from {} to {}",
                                            node_label(network, from.origin),
                                            node_label(network, from.destinations[k])));
      }
      cost += from.amounts[k] * distance;
    }
    for (std::size_t a = 0; a < saving.size(); ++a) {
      const Link& link = network.links[a];
      if (link.tail != from.origin && link.tail < network.first_thru) continue;
      const double to_tail = link.tail == from.origin ? 0 : paths.distance(0, link.tail);
      if (to_tail + link_costs[a] == kInfinity) continue;
      saving[a] = std::max(saving[a], paths.distance(0, link.head) - (to_tail + link_costs[a]));
    }
  }
};

// Returns what the demand costs on shortest routes. `total` is what all traffic pays.
double check_costs(const Comm& comm, const Network& network, const Demand& demand,
                   std::span<const double> flows, std::span<const double> cost, double total,
                   FlowCheck& check) {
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
  std::vector<double> waste(flows.size());
  for (std::size_t a = 0; a < flows.size(); ++a) {
    if (flows[a] > 0) waste[a] = -best.saving[a] * flows[a];
  }
  check.detour = worst_links(network, waste, total);
  return comm.sum(static_cast<double>(best.cost));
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
  return largest_of(stranded, comm.sum(trips),
                    [&](std::size_t o) { return node_label(network, demand[o].origin); });
}

// What takes no costs to tell. Returns the flows without those that are negative or on a closed
// link, which have no cost.
std::vector<double> check_loads(const Comm& comm, const Network& network,
                                const VehicleClass& vehicles, std::vector<double> flows,
                                FlowCheck& check) {
  check_conservation(network, vehicles.demand, flows, check);
  check.stranded = find_stranded(comm, network, vehicles.demand, flows);
  std::vector<double> shortfalls(flows.size());
  for (std::size_t a = 0; a < flows.size(); ++a) {
    shortfalls[a] = -flows[a];
    flows[a] = std::max(flows[a], 0.0);
  }
  check.negative = worst_links(network, shortfalls, 1);
  std::vector<double> trespass(flows.size());
  for (const Index a : vehicles.closed_links) trespass[a] += std::exchange(flows[a], 0);
  check.trespass = worst_links(network, trespass, 1);
  return flows;
}

void keep_worse(const FlowCheck& own, const std::string& name, FlowCheck& all) {
  for (const auto kind : {&FlowCheck::detour, &FlowCheck::negative, &FlowCheck::imbalance,
                          &FlowCheck::through, &FlowCheck::stranded, &FlowCheck::trespass}) {
    if ((own.*kind).size <= (all.*kind).size) continue;
    all.*kind = own.*kind;
    if (!name.empty()) (all.*kind).where += ", for class " + name;
  }
}

Violation find_miscount(const Network& network, std::span<const VehicleClass> classes,
                        const LinkFlows& flows) {
  std::vector<double> surplus = flows.volumes;
  double demand = 0;
  for (std::size_t k = 0; k < classes.size(); ++k) {
    for (std::size_t a = 0; a < surplus.size(); ++a)
      surplus[a] -= classes[k].pce * flows.vehicles[k][a];
    demand += classes[k].pce * count_trips(classes[k].demand);
  }
  for (Index a = 0; a < std::ssize(surplus); ++a) {
    surplus[a] = network.place_of(a) < 0 ? 0 : std::abs(surplus[a]);
  }
  return worst_links(network, surplus, demand);
}

}  // namespace

FlowCheck check_flows(const Comm& comm, const Network& network,
                      std::span<const VehicleClass> classes, const AggregateCosts& costs,
                      const LinkFlows& flows) {
  validate(network, classes, costs);
  FlowCheck check;
  check.miscount = find_miscount(network, classes, flows);
  std::vector<FlowCheck> by_class(classes.size());
  std::vector<std::vector<double>> loads;
  std::vector<double> volumes(network.links.size());
  for (std::size_t k = 0; k < classes.size(); ++k) {
    loads.push_back(check_loads(comm, network, classes[k], flows.vehicles[k], by_class[k]));
    for (std::size_t a = 0; a < volumes.size(); ++a) volumes[a] += classes[k].pce * loads[k][a];
  }

  const auto* marginal = dynamic_cast<const MarginalCosts*>(&costs);
  const std::vector<double> common = costs_at(costs, volumes);
  const std::vector<double> actual =
      marginal == nullptr ? common : costs_at(marginal->actual(), volumes);
  std::vector<std::vector<double>> perceived;
  double total = 0;
  for (std::size_t k = 0; k < classes.size(); ++k) {
    const Charges charges(network, classes[k]);
    check.total_cost += total_over_links(loads[k], charges.added_to(actual));
    total += total_over_links(loads[k], perceived.emplace_back(charges.added_to(common)));
  }

  double excess = total;
  for (std::size_t k = 0; k < classes.size(); ++k) {
    if (std::isfinite(total)) {
      excess -=
          check_costs(comm, network, classes[k].demand, loads[k], perceived[k], total, by_class[k]);
    }
    keep_worse(by_class[k], classes[k].name, check);
  }
  check.relative_gap = !std::isfinite(total) ? kInfinity : excess == 0 ? 0 : excess / total;
  return check;
}

}  // namespace minty::traffic
