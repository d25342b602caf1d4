#include "problems/traffic/routes/fleet.hpp"

namespace minty::traffic {

Fleet::Fleet(const Comm& comm, const Network& network, const VehicleClass& vehicles,
             const Demand& all_demand)
    : kind{vehicles.name,        {}, vehicles.pce, vehicles.toll_weight, vehicles.distance_weight,
           vehicles.closed_links},
      charges(network, vehicles),
      share(comm, network, all_demand),
      pool(comm),
      trunk_flows(network.links.size()) {}

void Fleet::pool_choices(const Comm& comm, Index links) {
  pool = ChoicePool(comm, store.choices, links);
  trunk_flows = store.trunk_flows(share.demand, links);
  comm.sum(trunk_flows);
}

std::vector<double> Fleet::link_flows(const Comm& comm) const {
  std::vector<double> flows(trunk_flows.size());
  pool.owned().scatter(flows);
  comm.sum(flows);
  for (std::size_t a = 0; a < flows.size(); ++a) flows[a] += trunk_flows[a];
  return flows;
}

std::vector<Fleet> fleets_of(const Comm& comm, const Network& network,
                             std::span<const VehicleClass> classes) {
  std::vector<Fleet> fleets;
  for (const VehicleClass& vehicles : classes) {
    fleets.emplace_back(comm, network, vehicles, vehicles.demand);
  }
  return fleets;
}

}  // namespace minty::traffic
