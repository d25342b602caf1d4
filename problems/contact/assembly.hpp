#pragma once

// One rank's rows of the contact problem. Nothing here is collective.

#include <span>
#include <vector>

#include "minty/linalg/sparse_rows.hpp"
#include "problems/contact/numbering.hpp"

namespace minty::contact {

/// The most that a row of K holds. On a tensor grid, displacements along two different axes meet
/// only at the 12 neighbours that are offset along both.
inline constexpr int kEntriesPerRow = 27 + 2 * 12;

struct Elasticity {
  /// K.
  SparseRows stiffness;
  /// The force on each unknown when the top of the upper body is pushed down by 1.
  std::vector<double> push;
};

/// The rows of these nodes' `unknowns` unknowns.
Elasticity assemble_elasticity(const Numbering& numbering, std::span<const Node> nodes,
                               Index unknowns);

/// For each of these nodes of the upper body's underside, how far it rises above the lower body:
/// its displacement along z, less the mortar mean of that of the nodes below.
SparseRows assemble_openings(const Numbering& numbering, std::span<const Node> underside);

}  // namespace minty::contact
