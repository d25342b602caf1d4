#include "problems/traffic/routes/loading.hpp"

#include <fmt/core.h>

#include <cmath>

#include "problems/traffic/costs.hpp"

namespace minty::traffic {

std::vector<double> checked_costs(const Comm& comm, const Network& network,
                                  const AggregateCosts& costs, std::span<const Fleet> fleets,
                                  std::span<const double> v) {
  std::vector<double> cost;
  const auto refuse = [&](std::size_t a, const std::string& whom, double value) {
    throw Error(Error::Kind::evaluation,
                fmt::format("link {}, from node {} to node {}, costs {}{} at a flow of {}",
                            network.place_of(static_cast<Index>(a)) + 1,
                            network.node_name(network.links[a].tail),
                            network.node_name(network.links[a].head), whom, value, v[a]));
  };
  const auto evaluate = [&] {
    cost = costs_at(costs, v);
    for (std::size_t a = 0; a < v.size(); ++a) {
      if (!(cost[a] >= 0 && cost[a] < kInfinity)) refuse(a, "", cost[a]);
    }
    for (const Fleet& fleet : fleets) {
      const std::span<const double> charges = fleet.charges.by_link();
      for (std::size_t a = 0; a < charges.size(); ++a) {
        const double sum = cost[a] + charges[a];
        if (!(sum >= 0)) refuse(a, "class " + fleet.kind.name + " ", sum);
      }
    }
  };
  comm.together(evaluate, Error::Kind::evaluation);
  return cost;
}

Loading::Loading(Index links, std::size_t classes)
    : vehicles(classes, std::vector<double>(links)),
      volumes(links),
      costs(links),
      perceived_costs(links) {}

Loading::Loading(const Comm& comm, const Network& network, const AggregateCosts& link_costs,
                 std::span<const Fleet> fleets)
    : volumes(network.links.size()) {
  for (const Fleet& fleet : fleets) {
    const std::vector<double>& flows = vehicles.emplace_back(fleet.link_flows(comm));
    for (std::size_t a = 0; a < flows.size(); ++a) volumes[a] += fleet.kind.pce * flows[a];
  }
  perceived_costs = checked_costs(comm, network, link_costs, fleets, volumes);
  const auto* marginal = dynamic_cast<const MarginalCosts*>(&link_costs);
  costs = marginal == nullptr ? perceived_costs
                              : checked_costs(comm, network, marginal->actual(), fleets, volumes);
  for (std::size_t k = 0; k < fleets.size(); ++k) {
    total_cost += total_over_links(vehicles[k], fleets[k].charges.added_to(costs));
    perceived_total += total_over_links(vehicles[k], fleets[k].charges.added_to(perceived_costs));
  }
  if (!std::isfinite(perceived_total)) {
    throw Error(Error::Kind::evaluation, "the total cost overflows: the demand is far too large");
  }
}

}  // namespace minty::traffic
