#pragma once

// Merit functions for variational inequalities, after Larsson and Patriksson, whose equation
// numbers these are. Calls are collective, and take a point of the problem's set. A bad argument,
// or a point at which F is undefined, throws an Error.

#include <span>

#include "minty/merit/regularizer.hpp"

namespace minty {

struct Merit {
  /// Infinite where the subproblem is unbounded.
  double value = 0;
  /// Where the subproblem has several solutions, this is a subgradient. Absent if the value is
  /// infinite, or the Jacobian or the regularizer lacks a product that it needs.
  std::optional<Vector> gradient;
  /// The point that attains the value.
  std::optional<Vector> point;
};

/// max of ⟨F(x), x − y⟩ − φ(x, y − x) over y in X. Nonnegative, and zero exactly at a solution.
Merit generalized_gap(Problem& problem, const Vector& x, const RegularizerPtr& regularizer);

/// Fukushima's gap with G = g I. For any other G, pass `quadratic_regularizer(G)` above.
Merit regularized_gap(Problem& problem, const Vector& x, double g = 1);

/// max of ⟨F(x), x − y⟩ over y in X.
Merit primal_gap(Problem& problem, const Vector& x);

/// min of ⟨F(x), x − y⟩ − φ(x, y − x) over x in X. Never positive, and zero only at a solution,
/// though not at every one. The minimum is sought by descent from y and from four extreme points.
/// Where the problem is not convex, the value is therefore an upper bound.
Merit dual_generalized_gap(Problem& problem, const Vector& y, const RegularizerPtr& regularizer);

/// min of ⟨F(x), x − y⟩ over x in X, found in the same way. It is concave, and for a pseudomonotone
/// F it is zero exactly at a solution. Its problem is convex when F is affine and monotone.
Merit dual_gap(Problem& problem, const Vector& y);

/// Smith's Σ max(0, ⟨F(x), x − v⟩)^p over the vertices v of a bounded polyhedron, for p ≥ 1.
Merit smith_gap(Problem& problem, const Vector& x, std::span<const Vector> vertices, double p = 2);

/// The bound (4.8) on the Euclidean distance from x to the solution, for an F that is strongly
/// monotone with this modulus. It allows for rounding, and for an x just outside the set.
double distance_bound(Problem& problem, const Vector& x, double modulus);

}  // namespace minty
