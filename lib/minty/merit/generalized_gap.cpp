#include "minty/merit/generalized_gap.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace minty {

InnerSolution GeneralizedGap::newton_step(const Vector& x, const Vector& d, const Vector& force,
                                          double forcing) const {
  const Vector from = advance(set_, x, 1, d);
  if (const std::optional<Vector> diagonal = phi_->diagonal_hessian(x, d)) {
    const bool positive = std::all_of(diagonal->local().begin(), diagonal->local().end(),
                                      [](double g) { return g > 0; });
    if (x.comm().all(positive)) return projector_.step(set_, from, force, *diagonal);
  }
  return projector_.solve(set_, from, force, phi_->hessian(x, d), forcing);
}

// (4.14): the subproblem's own primal gap is at most ε.
bool GeneralizedGap::may_truncate(const Vector& x, const Vector& d, const Vector& f,
                                  const Vector& force) const {
  if (truncation_ == 0) return false;
  try {
    const double left = -force.dot(projector_.minimize_linear(set_, moved(x, 1, d), force).step);
    return left <= truncation_ * (force - f).dot(d);
  } catch (const Unbounded&) {
    return false;
  }
}

// A damped Newton method on the subproblem's conditions, which ends after one step for a quadratic.
InnerSolution GeneralizedGap::solve(const Vector& x, const Vector& f) const {
  constexpr int kMostSteps = 60;
  if (phi_->is_zero()) return projector_.minimize_linear(set_, x, f);
  Vector d(x.layout());
  if (phi_->is_quadratic() && truncation_ == 0) return newton_step(x, d, f, 0);
  Vector force = f;
  double previous = kInfinity;
  for (int k = 1;; ++k) {
    InnerSolution newton = newton_step(x, d, force, truncation_ > 0 ? std::pow(0.1, k) : 0);
    const Vector before = force;
    // Along the step, the force may turn against it by half of what first drove it. That is read
    // from the change in force, since the force itself is mostly borne by the constraints.
    const double drive = std::max(-force.dot(newton.step), 0.0) +
                         phi_->hessian(x, d)->apply(newton.step).dot(newton.step);
    double length = 1;
    for (; length > 1e-6; length /= 2) {
      force = moved(f, 1, phi_->gradient(x, moved(d, length, newton.step)));
      if ((force - before).dot(newton.step) <= 0.75 * drive) break;
    }
    d.add(length, newton.step);
    const double size = newton.step.max_norm();
    const bool at_rounding = size >= previous && size <= 1e-12 * (1 + x.max_norm());
    previous = size;
    if (size <= 1e-9 * d.max_norm() || at_rounding || may_truncate(x, d, f, force)) {
      newton.step = std::move(d);
      // A truncated subproblem's error is the caller's to judge, and is not rounding.
      if (truncation_ > 0) newton.residual = 0;
      return newton;
    }
    if (k == kMostSteps) {
      throw Stall(
          "a subproblem did not converge: its function f must be convex, and strongly "
          "convex if the set is unbounded; try a quadratic one");
    }
  }
}

// The value is (⟨∇φ, d⟩ − φ) − ⟨F + ∇φ, d⟩, and both terms are nonnegative. Near a solution the
// second is all rounding, from forces that the constraints bear. It is dropped there, so that the
// first keeps comparisons meaningful down to the last digits of x.
Gap GeneralizedGap::evaluate(const Vector& x, const Vector& f) const {
  constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
  InnerSolution subproblem = solve(x, f);
  const Vector& d = subproblem.step;
  const Vector pull = phi_->gradient(x, d);
  std::array<double, 3> sums = {};
  auto& [curved, linear, noise] = sums;
  for (Index i = 0; i < x.local_size(); ++i) {
    const double borne = f[i] + pull[i];
    curved += pull[i] * d[i];
    linear -= borne * d[i];
    noise += std::abs(borne) * (kRounding * std::abs(x[i]) + subproblem.residual);
  }
  for (const double multiplier : subproblem.y.local()) {
    noise += std::abs(multiplier) * subproblem.residual;
  }
  x.comm().sum(sums);
  curved -= phi_->value(x, d);
  // A truncated subproblem leaves a second term that is negative in earnest.
  const double kept =
      phi_->is_zero() ? linear
                      : linear - std::clamp(linear, truncation_ > 0 ? -noise : -kInfinity, noise);
  return {std::max(curved + kept, 0.0), 2 * noise, std::move(subproblem.step),
          std::move(subproblem.y)};
}

std::optional<Vector> GeneralizedGap::gradient(const Vector& x, const Vector& f,
                                               const Jacobian& jacobian, const Gap& gap) const {
  const std::optional<Vector> drift = phi_->drift(x, gap.step);
  if (!drift) return std::nullopt;
  return f - *drift - jacobian.apply_transpose(gap.step);
}

double GeneralizedGap::slope(const Vector& x, const Vector& f, const Jacobian& jacobian,
                             const Gap& gap, const Vector& direction) const {
  const std::optional<Vector> drift = phi_->drift(x, gap.step);
  if (!drift) throw Error::input("this method needs a regularizer that gives the gap a gradient");
  return (f - *drift).dot(direction) - gap.step.dot(jacobian.apply(direction));
}

}  // namespace minty
