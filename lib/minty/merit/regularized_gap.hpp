#pragma once

// Internal.

#include "minty/inner/projector.hpp"

namespace minty {

/// A gap function's value at x, and the solution of its subproblem.
struct Gap {
  double value = 0;
  /// H(x) − x
  Vector step;
  /// The subproblem's multipliers, which are the VI's own at a solution.
  Vector y;
};

/// Fukushima's (1992) regularized gap function, (3.3), for a diagonal G:
///
///     gap(x) = −⟨F(x), d⟩ − ½⟨d, Gd⟩,    d = H(x) − x,    H(x) = P_G(x − G⁻¹F(x))
///
/// It is nonnegative on the set, and zero exactly at a solution. Calls are collective.
class RegularizedGap {
 public:
  RegularizedGap(const Set& set, Projector& projector, Vector metric)
      : set_(set), projector_(projector), metric_(std::move(metric)) {}

  /// At a point x of the set, with f = F(x).
  Gap evaluate(const Vector& x, const Vector& f) const;

  /// F − (Jᵀ − G) d, by (3.6).
  Vector gradient(const Vector& f, const Jacobian& jacobian, const Gap& gap) const;

  /// ⟨gradient, direction⟩, which needs no product with Jᵀ.
  double slope(const Vector& f, const Jacobian& jacobian, const Gap& gap,
               const Vector& direction) const;

 private:
  /// F + Gd, the subproblem's gradient at its solution.
  Vector force(const Vector& f, const Vector& step) const;

  const Set& set_;
  Projector& projector_;
  Vector metric_;
};

}  // namespace minty
