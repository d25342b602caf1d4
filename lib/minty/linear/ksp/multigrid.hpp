#pragma once

// Internal.

#include <memory>
#include <vector>

#include "minty/linear/ksp/hierarchy.hpp"
#include "minty/linear/ksp/linear_solver.hpp"

namespace minty {

/// A multigrid V-cycle for A + diag(θ), whose levels are built once, from A, and serve every θ ≥ 0.
///
/// Newton methods for bounds change only θ, but from 0 to nearly infinite. Corrections from the
/// coarse levels are damped by A_ii / (A_ii + θ_i), which keeps them off the entries that θ holds
/// still. What is left of θ reaches each coarse diagonal lumped, as Pᵀ diag(θ) P 1. Calls are
/// collective.
class Multigrid {
 public:
  /// Takes over the levels' matrices, and changes their diagonals.
  Multigrid(const Layout& layout, const std::vector<CoarseLevel>& levels,
            const std::string& prefix);

  /// `system` is A + diag(θ), and A has this positive `diagonal`. False on a breakdown.
  bool set_up(const Matrix& system, const Vector& diagonal, const Vector& theta);
  /// x ≈ system⁻¹ b. The map is symmetric if A is.
  void apply(_p_Vec* b, _p_Vec* x);

 private:
  struct Level {
    explicit Level(const CoarseLevel& level);

    Matrix interpolation;
    Matrix matrix;
    Vector diagonal;
    /// Room for a residual on the finer level.
    Vector work;
    Vector b;
    Vector x;
  };

  void cycle(std::size_t below, const Matrix& matrix, _p_Vec* b, _p_Vec* x);

  Vector damping_;
  std::optional<Matrix> system_;
  std::vector<Level> levels_;
  /// Absent where coarsening has stalled on a large level, which is then only smoothed.
  std::optional<LinearSolver> coarsest_;
};

}  // namespace minty
