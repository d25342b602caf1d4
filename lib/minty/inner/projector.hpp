#pragma once

// Internal.

#include <algorithm>

#include "minty/core/stall.hpp"
#include "minty/inner/inner_solver.hpp"

namespace minty {

/// Projects onto any set: in closed form where the set has one, and otherwise by solving a
/// quadratic program to a residual of `tolerance`.
class Projector {
 public:
  Projector(InnerContext& context, double tolerance)
      : context_(context), solver_(context), tolerance_(tolerance) {}

  /// For a problem whose numbers turn out to be small.
  void tighten(double tolerance) { tolerance_ = std::min(tolerance_, tolerance); }

  /// Collective. `Set::projection_step`, with its multipliers and its error. Throws a Stall if no
  /// point of the set is found.
  InnerSolution step(const Set& set, const Vector& x, const Vector& force, const Vector& metric);

  /// Collective. The same in the norm of any positive definite G. A positive `forcing` stops at
  /// that share of the residual at x.
  InnerSolution solve(const Set& set, const Vector& x, const Vector& force,
                      const std::shared_ptr<const Jacobian>& g, double forcing = 0);

  /// Collective. The step from x to a point of the set that minimizes ⟨cost, ·⟩. Throws an
  /// Unbounded if there is none.
  InnerSolution minimize_linear(const Set& set, const Vector& x, const Vector& cost);

  /// Collective. The Euclidean projection of x.
  Vector nearest(const Set& set, const Vector& x);

 private:
  const std::shared_ptr<const Jacobian>& as_matrix(const Vector& metric);
  /// `error` is the residual that makes the step good enough. Nothing if the solve fails.
  std::optional<InnerSolution> program(const LinearizedVi& vi, double error);

  InnerContext& context_;
  InnerSolver solver_;
  double tolerance_;
  std::optional<Vector> metric_;
  std::shared_ptr<const Jacobian> matrix_;
  std::optional<Vector> y_;
};

/// x + t d, with any rounding beyond the set's bounds undone.
Vector advance(const Set& set, const Vector& x, double t, const Vector& d);

}  // namespace minty
