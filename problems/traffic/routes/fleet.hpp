#pragma once

#include "problems/traffic/charges.hpp"
#include "problems/traffic/routes/choice_pool.hpp"
#include "problems/traffic/routes/origin_share.hpp"
#include "problems/traffic/routes/route_store.hpp"

namespace minty::traffic {

/// One rank's part of a vehicle class: its origins, their routes, and the choices that it owns.
/// All amounts are in vehicles.
struct Fleet {
  /// With no routes yet. Not collective.
  Fleet(const Comm& comm, const Network& network, const VehicleClass& vehicles,
        const Demand& all_demand);

  /// Collective. Makes `pool` and `trunk_flows` describe the store.
  void pool_choices(const Comm& comm, Index links);
  /// Collective. Each link's vehicles, from the pool's flows.
  std::vector<double> link_flows(const Comm& comm) const;

  /// Without its demand.
  VehicleClass kind;
  Charges charges;
  OriginShare share;
  RouteStore store;
  ChoicePool pool;
  /// Of all ranks.
  std::vector<double> trunk_flows;
};

std::vector<Fleet> fleets_of(const Comm& comm, const Network& network,
                             std::span<const VehicleClass> classes);

}  // namespace minty::traffic
