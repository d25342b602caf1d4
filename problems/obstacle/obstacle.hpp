#pragma once

#include <cstdint>

#include "minty/problem/problem.hpp"
#include "minty/sets/box.hpp"

namespace minty::obstacle {

struct ObstacleOptions {
  /// Whether the problem offers versions of itself on coarser grids.
  bool coarse = true;
  /// A pressure on the membrane, downwards. It adds `load` h² to F, for the grid's spacing h.
  double load = 0;
  /// Added to ψ.
  double lift = 0;
};

/// A membrane over a hemisphere: u ≥ ψ on a square grid on [−2, 2]², where F is the unscaled
/// five-point stencil, 4u minus the neighbours. The unknowns are the interior values, row by row,
/// and the boundary takes the exact solution. PETSc's SNES tutorial ex9 is the same problem.
class ObstacleProblem final : public Problem {
 public:
  /// Collective. `points` per side, the boundary included. Each rank builds only its own rows.
  ObstacleProblem(const Comm& comm, std::int64_t points, const ObstacleOptions& options = {});

  const Box& set() const override { return set_; }
  bool evaluate(const Vector& x, Vector& f) override;
  Jacobian jacobian(const Vector& /*x*/) override { return stencil_; }
  /// max(ψ, 0)
  Vector start() const override;
  Traits traits() const override;
  /// About half the points per side, interpolated bilinearly.
  std::optional<Coarser> coarser() const override;

  /// The solution of the continuous problem, with no load or lift, at the grid's interior points.
  Vector exact_solution() const;
  /// Collective. The largest distance of an entry of x from `exact_solution`.
  double error(const Vector& x) const { return (exact_solution() - x).max_norm(); }

 private:
  ObstacleProblem(Index side, const Layout& layout, const ObstacleOptions& options);

  /// Interior points per side.
  Index side_;
  ObstacleOptions options_;
  Box set_;
  Matrix stencil_;
  /// The sum of each point's neighbours on the boundary, less its load.
  Vector boundary_;
};

}  // namespace minty::obstacle
