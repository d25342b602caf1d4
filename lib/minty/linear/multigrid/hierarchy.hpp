#pragma once

// Internal. The coarse levels of a multigrid method.

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "minty/linear/multigrid/aggregation.hpp"

namespace minty {

struct CoarseLevel {
  /// P, from this level to the next finer one.
  Matrix interpolation;
  /// PᵀAP, for the finer level's A.
  Matrix matrix;
};

/// Collective. The levels below `a`, finest first. The given interpolations come first. With none,
/// a known `smoothness` leads to aggregation. Where it is not known, BoomerAMG or GAMG goes on from
/// where they end, with PETSc's options under `prefix`.
std::vector<CoarseLevel> coarsen(const Matrix& a, std::span<const Matrix> interpolations,
                                 std::optional<Smoothness> smoothness, const std::string& prefix);

/// Collective. PᵀAP.
Matrix galerkin_product(const Matrix& a, const Matrix& p);

}  // namespace minty
