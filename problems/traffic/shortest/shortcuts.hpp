#pragma once

#include <span>
#include <vector>

#include "problems/traffic/shortest/elimination.hpp"

namespace minty::traffic {

/// The costs of an Elimination's edges: the cheapest way between an edge's ends that passes through
/// lower vertices only. An edge in one direction is an arc.
class Shortcuts {
 public:
  static int up(int edge) { return 2 * edge; }
  static int down(int edge) { return 2 * edge + 1; }

  /// The graph must outlive this.
  Shortcuts(const Network& network, const Elimination& graph);

  void set_costs(std::span<const double> link_costs);

  double cost(int arc) const { return cost_[arc]; }

 private:
  const Elimination& graph_;
  /// Each link's arc, or −1 for a loop.
  std::vector<int> link_arc_;
  std::vector<double> cost_;
};

}  // namespace minty::traffic
