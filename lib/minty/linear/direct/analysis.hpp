#pragma once

// Internal.

#include "minty/linear/direct/whole.hpp"
#include "minty/linear/plan.hpp"

namespace minty {

/// An order of elimination for A + Aᵀ, and what it leads to.
struct Analysis {
  /// The same on all ranks.
  Fill fill;
  /// These two are on rank 0.
  Pattern pattern;
  std::vector<int> order;
};

/// Collective. Orders by minimum degree, and also by nested dissection if that may pay. The fill is
/// infinite if rank 0 has no room even for the pattern.
Analysis analyse(const Matrix& a, Symmetry symmetry);

}  // namespace minty
