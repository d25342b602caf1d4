#pragma once

#include <span>
#include <string>
#include <vector>

#include "minty/problem/aggregate_problem.hpp"
#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// The largest violation of one condition.
struct Violation {
  double size = 0;
  /// The worst links or nodes, by name. Empty if there are none.
  std::string where;
};

/// By link. Without classes, the one list of vehicles repeats the volumes.
struct LinkFlows {
  std::vector<double> volumes;
  std::vector<std::vector<double>> vehicles;
};

/// What link flows alone can tell of an equilibrium. Each violation is that of the worst class.
struct FlowCheck {
  double total_cost = 0;
  /// Negative if the flows cost less than the demand must.
  double relative_gap = 0;
  /// The cost that a link wastes whichever origin its flow is from, as a share of the total cost.
  Violation detour;
  /// In vehicles.
  Violation negative;
  /// A node's net inflow less its net demand, as a share of all demand.
  Violation imbalance;
  /// The flow that enters a closed zone and does not end there, as a share of all demand.
  Violation through;
  /// An origin's trips to places that no loaded links lead to, as a share of all demand.
  Violation stranded;
  /// A class's vehicles on a link that is closed to it.
  Violation trespass;
  /// A link's volume less its classes' car equivalents, as a share of all demand.
  Violation miscount;
};

/// Collective. A flow file, which must list the network's links in order.
LinkFlows read_flows(const Comm& comm, const std::string& path, const Network& network,
                     std::span<const VehicleClass> classes);

/// Collective. Demand with no route throws an Error of kind `infeasible`.
FlowCheck check_flows(const Comm& comm, const Network& network,
                      std::span<const VehicleClass> classes, const AggregateCosts& costs,
                      const LinkFlows& flows);

}  // namespace minty::traffic
