#pragma once

#include <optional>
#include <span>
#include <vector>

#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// The network's graph after its vertices are eliminated in a minimum-degree order, each joining
/// its remaining neighbours, as in a sparse Cholesky factorization. It does not depend on costs.
struct Elimination {
  /// Each vertex's place in the order. Below, vertices go by their places.
  std::vector<int> place;
  /// Edges `start[v]` up to `start[v + 1]` join v to its `higher` neighbours, in increasing order.
  /// The first is v's parent in the elimination tree, and all are its ancestors.
  std::vector<int> start;
  std::vector<int> higher;
  /// Each edge's other end.
  std::vector<int> lower;
  /// The edges again, by their higher ends.
  std::vector<int> below_start;
  std::vector<int> below;

  int vertices() const { return static_cast<int>(place.size()); }
  int edges() const { return static_cast<int>(higher.size()); }
  int parent(int v) const { return start[v] < start[v + 1] ? higher[start[v]] : -1; }
  /// The edges to v's lower neighbours, in increasing order.
  std::span<const int> edges_below(int v) const {
    return {below.data() + below_start[v], below.data() + below_start[v + 1]};
  }
  /// The edge between two neighbours.
  int edge(int low, int high) const;
};

/// Nothing if the result would have more than `most_triangles`, or too many edges to hold.
std::optional<Elimination> eliminate(const Network& network, double most_triangles);

}  // namespace minty::traffic
