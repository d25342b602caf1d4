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

/// What link flows alone can tell of an equilibrium.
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
};

/// As in "link 3 (1 to 2)", for the link at position `a`.
std::string link_label(const Network& network, std::size_t a);

/// Collective. The volumes of a flow file, which must list the network's links in order.
std::vector<double> read_flows(const Comm& comm, const std::string& path, const Network& network);

/// Collective. Demand with no route throws an Error of kind `infeasible`.
FlowCheck check_flows(const Comm& comm, const Network& network, const Demand& demand,
                      const AggregateCosts& costs, std::span<const double> flows);

}  // namespace minty::traffic
