#pragma once

// Internal. The coarse levels of a multigrid method.

#include <span>
#include <string>
#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty {

struct CoarseLevel {
  /// P, from this level to the next finer one.
  Matrix interpolation;
  /// PᵀAP, for the finer level's A.
  Matrix matrix;
};

/// Collective. The levels below `a`, finest first. The given interpolations come first, and
/// algebraic coarsening, with PETSc's options under `prefix`, goes on from where they end.
std::vector<CoarseLevel> coarsen(const Matrix& a, std::span<const Matrix> interpolations,
                                 const std::string& prefix);

}  // namespace minty
