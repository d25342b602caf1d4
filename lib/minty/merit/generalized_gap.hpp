#pragma once

// Internal.

#include "minty/inner/projector.hpp"
#include "minty/merit/regularizer.hpp"

namespace minty {

/// A gap function's value at x, and the solution of its subproblem.
struct Gap {
  double value = 0;
  /// The true value is at most this much larger.
  double doubt = 0;
  /// y(x) − x
  Vector step;
  /// The subproblem's multipliers, which are the VI's own at a solution.
  Vector y;
};

/// The primal generalized gap function of Larsson and Patriksson,
///
///     gap(x) = max −⟨F(x), d⟩ − φ(x, d)  over x + d in X,
///
/// which is Fukushima's regularized gap (3.3) for a quadratic φ, and the primal gap for φ = 0. It
/// is nonnegative on the set, and zero exactly at a solution. Calls are collective, and f is F(x).
class GeneralizedGap {
 public:
  /// A positive `truncation` ends a subproblem by the rule (4.14), with ε that share of ⟨∇φ, d⟩.
  GeneralizedGap(const Set& set, Projector& projector, RegularizerPtr regularizer,
                 double truncation = 0)
      : set_(set), projector_(projector), phi_(std::move(regularizer)), truncation_(truncation) {}

  const Regularizer& regularizer() const { return *phi_; }

  /// The subproblem alone. Throws an Unbounded if it has no solution.
  InnerSolution solve(const Vector& x, const Vector& f) const;

  /// At a point x of the set.
  Gap evaluate(const Vector& x, const Vector& f) const;

  /// F − Jᵀd − ∂φ/∂x, by (4.1). Nothing if φ does not offer its drift.
  std::optional<Vector> gradient(const Vector& x, const Vector& f, const Jacobian& jacobian,
                                 const Gap& gap) const;

  /// ⟨gradient, direction⟩, which needs no product with Jᵀ. φ must offer its drift.
  double slope(const Vector& x, const Vector& f, const Jacobian& jacobian, const Gap& gap,
               const Vector& direction) const;

 private:
  InnerSolution newton_step(const Vector& x, const Vector& d, const Vector& force,
                            double forcing) const;
  bool may_truncate(const Vector& x, const Vector& d, const Vector& f, const Vector& force) const;

  const Set& set_;
  Projector& projector_;
  RegularizerPtr phi_;
  double truncation_;
};

}  // namespace minty
