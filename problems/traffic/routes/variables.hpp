#pragma once

#include "minty/sets/simplices.hpp"
#include "problems/traffic/routes/fleet.hpp"

namespace minty::traffic {

/// What the solver sees of the fleets: the options of their pooled choices, one class after
/// another. Flows are in car equivalents, so that a link's volume is their plain sum.
struct Variables {
  /// Collective. There are none.
  Variables(const Comm& comm, Index links);
  /// Collective.
  Variables(const Comm& comm, std::span<const Fleet> fleets);

  Simplices set;
  std::shared_ptr<const SparseRows> columns;
  /// Each option's charges. Empty if no class has any.
  std::vector<double> own_costs;
  /// The volumes of the trunks.
  std::vector<double> offset;
};

/// The flows of the pools, as the solver's x.
std::vector<double> solver_flows(std::span<const Fleet> fleets);
/// Collective. The reverse, which reaches the stores too.
void take_flows(std::span<const double> x, std::span<Fleet> fleets);

}  // namespace minty::traffic
