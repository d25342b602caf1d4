#pragma once

#include <span>
#include <vector>

#include "problems/traffic/shortest/elimination.hpp"

namespace minty::traffic {

/// The costs of an Elimination's edges: the cheapest way between an edge's ends that passes through
/// lower vertices only. An edge in one direction is an arc.
class Shortcuts {
 public:
  /// What an arc stands for: two lower arcs, or the link `first` where `second` is negative.
  struct Parts {
    int first = -1;
    int second = -1;
  };

  static int up(int edge) { return 2 * edge; }
  static int down(int edge) { return 2 * edge + 1; }

  /// The graph must outlive this.
  Shortcuts(const Network& network, const Elimination& graph);

  void set_costs(std::span<const double> link_costs);

  double cost(int arc) const { return cost_[arc]; }
  int head(int arc) const { return arc % 2 == 0 ? graph_.higher[arc / 2] : graph_.lower[arc / 2]; }
  int tail(int arc) const { return head(arc ^ 1); }

  /// For an arc of finite cost. Few arcs lie on a route, so this is found on demand.
  Parts parts(int arc) {
    if (parts_[arc].first < 0) parts_[arc] = find_parts(arc);
    return parts_[arc];
  }

 private:
  Parts find_parts(int arc) const;

  const Elimination& graph_;
  /// Each link's arc, or −1 for a loop.
  std::vector<int> link_arc_;
  std::vector<double> cost_;
  std::vector<Parts> parts_;
};

}  // namespace minty::traffic
