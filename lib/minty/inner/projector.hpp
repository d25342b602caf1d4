#pragma once

// Internal.

#include "minty/inner/inner_solver.hpp"

namespace minty {

/// Projects onto any set: in closed form where the set has one, and otherwise by solving a
/// quadratic program to a residual of `tolerance`.
class Projector {
 public:
  Projector(InnerContext& context, double tolerance)
      : context_(context), solver_(context), tolerance_(tolerance) {}

  /// Collective. `Set::projection_step`, with its multipliers and its error. Throws a Stall if no
  /// point of the set is found.
  InnerSolution step(const Set& set, const Vector& x, const Vector& force, const Vector& metric);

  /// Collective. The Euclidean projection of x.
  Vector nearest(const Set& set, const Vector& x);

 private:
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
