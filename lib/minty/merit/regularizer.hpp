#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "minty/problem/problem.hpp"

namespace minty {

/// The term φ(x, d) that keeps a subproblem's step d from x short:
///
///     minimize ⟨F(x), d⟩ + φ(x, d)  over x + d in X
///
/// For Larsson and Patriksson's convex function f it is f(x + d) − f(x) − ⟨∇f(x), d⟩, and for
/// Fukushima's matrix G it is ½⟨d, Gd⟩. It is convex in d, and vanishes with its gradient at d = 0.
/// Calls are collective. The functions below build the usual ones.
class Regularizer {
 public:
  virtual ~Regularizer() = default;

  virtual double value(const Vector& x, const Vector& d) const = 0;
  /// ∂φ/∂d
  virtual Vector gradient(const Vector& x, const Vector& d) const = 0;
  /// ∂²φ/∂d², or a positive definite matrix close to it.
  virtual std::shared_ptr<const Jacobian> hessian(const Vector& x, const Vector& d) const = 0;
  /// The same where it is diagonal, which lets a projection solve the subproblem.
  virtual std::optional<Vector> diagonal_hessian(const Vector& /*x*/, const Vector& /*d*/) const {
    return std::nullopt;
  }
  /// ∂φ/∂x with x + d held fixed, which is −∇²f(x) d. Only a gap's gradient needs it.
  virtual std::optional<Vector> drift(const Vector& /*x*/, const Vector& /*d*/) const {
    return std::nullopt;
  }
  /// Whether the gradient is linear in d.
  virtual bool is_quadratic() const { return false; }
  virtual bool is_zero() const { return false; }
};

using RegularizerPtr = std::shared_ptr<const Regularizer>;

/// f = 0, which gives the primal and dual gaps.
RegularizerPtr zero_regularizer();

/// f = ½⟨x, Gx⟩ for a G that is a positive scalar, a positive diagonal, or a symmetric positive
/// definite matrix. Collective but for the scalar.
RegularizerPtr quadratic_regularizer(double g);
RegularizerPtr quadratic_regularizer(Vector g);
RegularizerPtr quadratic_regularizer(Matrix g);

/// A function of one variable at one point.
struct Derivatives {
  double value = 0;
  double first = 0;
  double second = 0;
};

/// f = Σ f_i(x_i) for convex f_i. `term` takes the global index i and x_i.
RegularizerPtr separable_regularizer(const std::function<Derivatives(Index, double)>& term);

/// A map with its Jacobian. Calls are collective.
struct SmoothMap {
  std::function<Vector(const Vector&)> apply;
  std::function<Jacobian(const Vector&)> jacobian;
};

/// Your own convex f, from its value and its gradient map.
RegularizerPtr convex_regularizer(std::function<double(const Vector&)> value, SmoothMap gradient);

/// Noor's subproblem: a strongly monotone map in place of ∇f, which need not be a gradient. No gap
/// function belongs to it, so it serves the method `successive` only.
RegularizerPtr asymmetric_regularizer(SmoothMap map);

/// The symmetrization f(x) = ∫₀¹ ⟨F(tx), x⟩ dt, (2.3), by Gauss's rule. F must be defined between 0
/// and the set, and f be convex. The problem must outlive the result.
RegularizerPtr symmetrization(Problem& problem);

/// φ = ½⟨d, Q(x) d⟩, which depends on the iterate as in (5.4). Q must be symmetric and positive
/// definite. The optional `change` gives the gradient in x of ½⟨d, Q(x) d⟩ at a fixed d; without
/// it the gap has no gradient.
RegularizerPtr iterate_regularizer(
    std::function<Matrix(const Vector&)> q,
    std::function<Vector(const Vector&, const Vector&)> change = nullptr);

}  // namespace minty
