#pragma once

// Internal. Smoothed aggregation (Vaněk, Mandel and Brezina), for nodes of any size.

#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty {

/// What aggregation needs to know of a level besides its matrix.
struct Smoothness {
  /// For each of this rank's unknowns, a node from 0.
  std::vector<Index> nodes;
  /// What the coarse levels must be able to represent.
  std::vector<Vector> modes;
};

/// Collective. From a problem's hints, at least one of which is given. Without nodes each unknown
/// is one, and without modes the k-th unknowns of all nodes moving alike make the k-th.
Smoothness smoothness_from(const Layout& layout, const std::vector<Index>& nodes,
                           std::vector<Vector> modes);

/// Collective. The interpolation from aggregates of nodes. Turns `smoothness` into that of the
/// coarse level. No choice of units for the unknowns changes the coarse space.
Matrix aggregate(const Matrix& a, Smoothness& smoothness);

}  // namespace minty
