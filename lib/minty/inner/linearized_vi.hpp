#pragma once

// Internal. What an inner solver is given, and what it returns.

#include <functional>
#include <memory>

#include "minty/linear/context.hpp"
#include "minty/problem/jacobian.hpp"
#include "minty/sets/set.hpp"

namespace minty {

/// Find the step d for which x + d solves the VI of d ↦ f + (J + diag(shift)) d on the set.
struct LinearizedVi {
  const Set& set;
  /// A solver that meets the same pointer again keeps what it built from it.
  std::shared_ptr<const Jacobian> jacobian;
  const Vector& x;
  const Vector& f;
  /// A guess at the multipliers, in the layout of `no_multipliers(set)`.
  const Vector& y;
  /// Null for none.
  const Vector* shift = nullptr;
  /// Whether d = 0 and y are close enough to the answer to start from.
  bool warm = false;
  /// Whether this is the user's whole problem, on a box or a polyhedron.
  bool whole = false;
  /// Optional and collective. Told the residual at which the interior-point method gave up, before
  /// the slow last resort begins. It may throw.
  std::function<void(double)> on_setback = {};
};

/// The best step found. x + step keeps to the set's bounds even where the solver fell short.
struct InnerSolution {
  Vector step;
  Vector y;
  /// The natural residual of the linearized problem.
  double residual = kInfinity;
  /// Whether this finishes a solve that an earlier run began.
  bool resumed = false;
};

/// Zeros, one for each multiplier that an iterate on this set carries. A set with a closed-form
/// projection needs none.
inline Vector no_multipliers(const Set& set) {
  if (set.has_projection()) return Vector(Layout::even(set.layout().comm(), 0));
  return Vector(set.constraints()->row_lower.layout());
}

}  // namespace minty
