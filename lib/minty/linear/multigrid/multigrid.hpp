#pragma once

// Internal.

#include <vector>

#include "minty/linear/inverses/inverse.hpp"
#include "minty/linear/ksp/linear_solver.hpp"
#include "minty/linear/multigrid/hierarchy.hpp"
#include "minty/linear/multigrid/smoother.hpp"

namespace minty {

/// A V-cycle for A + diag(θ) + springs, whose levels are built once, from A, and serve every θ ≥ 0.
///
/// Newton methods for bounds change only θ, but from 0 to nearly infinite. Corrections from the
/// coarse levels are damped by A_ii / (A_ii + θ_i), which keeps them off the entries that θ holds
/// still. What is left of θ reaches the coarse levels like the springs, as PᵀθP. Where P only
/// interpolates between values, it is lumped to the diagonal instead, which costs far less.
///
/// Aggregates are large, so each further level of them costs iterations. Where the coarse levels
/// are cheap, the cycle visits them twice. Doing so at every level would add mostly messages.
class Multigrid final : public Inverse {
 public:
  /// It keeps no hold on `a`, which has a positive diagonal. `aggregated` says where the levels
  /// came from, and `springy` that there will be springs.
  Multigrid(const Matrix& a, const std::vector<CoarseLevel>& levels, Symmetry symmetry,
            bool aggregated, bool springy, const std::string& prefix);

  bool set_up(const Vector& theta, const Matrix* springs) override;
  /// The map is symmetric if A is.
  void apply(_p_Vec* r, _p_Vec* z) override;
  double cost() const override { return cost_; }
  std::string name() const override;

 private:
  struct Level {
    explicit Level(const Matrix& a);

    /// Absent on a coarse level that is never added to, but for the last.
    std::optional<Matrix> matrix;
    /// From the next coarser level.
    std::optional<Matrix> interpolation;
    Smoother smoother;
    Vector x;
    Vector work;
    /// The finest level reads the caller's.
    std::optional<Vector> b;
  };

  bool factor_coarsest(const Vector& shift, const std::optional<Matrix>& added);
  /// Improves the first coarse level's x by a cycle on its residual.
  void revisit();
  void cycle(std::size_t depth, std::span<const double> b);

  bool aggregated_;
  std::vector<Level> levels_;
  /// Present if the coarse levels are visited twice.
  std::optional<Vector> first_visit_;
  Vector damping_;
  double cost_ = 0;
  /// Absent where coarsening has stalled on a large level, which is then only smoothed.
  std::optional<LinearSolver> coarsest_;
  std::optional<Matrix> coarsest_matrix_;
};

}  // namespace minty
