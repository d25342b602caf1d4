#pragma once

#include <span>
#include <vector>

#include "problems/traffic/choices.hpp"
#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// The routes from one origin. Pair k's routes are its trunk, the links common to them all, joined
/// with each option of its choice. A pair with one route has the choice −1.
struct OriginRoutes {
  SparseRows trunks;
  std::vector<Index> choice;
};

/// Routes to add for one origin: row i is a new route for the pair `pairs[i]`, in increasing order.
struct NewRoutes {
  std::vector<Index> pairs;
  SparseRows links;
};

/// One rank's routes and their flows. Only the choices are left to the solver: the trunks' flows
/// are fixed.
struct RouteStore {
  /// In the order of the rank's demand.
  std::vector<OriginRoutes> origins;
  Choices choices;

  /// The flow that the trunks put on each link.
  std::vector<double> trunk_flows(const Demand& demand, Index links) const;

  /// Takes the options' flows, and removes any rounding from each choice's sum.
  void set_flows(std::span<const double> flows);

  /// Drops the options that `keep` leaves out, which must have no flow, and adds `found` with no
  /// flow. Link flows stay as they are.
  void revise(const Demand& demand, Index links, const std::vector<bool>& keep,
              std::vector<NewRoutes> found);
};

}  // namespace minty::traffic
