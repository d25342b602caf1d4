#include "minty/merit/regularized_gap.hpp"

#include <array>
#include <cmath>

namespace minty {

Vector RegularizedGap::force(const Vector& f, const Vector& step) const {
  Vector result = f;
  for (Index i = 0; i < f.local_size(); ++i) result[i] += metric_[i] * step[i];
  return result;
}

// The value is ½⟨d, Gd⟩ − ⟨F + Gd, d⟩, and both terms are nonnegative. Near a solution the second
// is all rounding, from forces that the constraints bear. It is dropped there, so that the first
// keeps comparisons meaningful down to the last digits of x.
Gap RegularizedGap::evaluate(const Vector& x, const Vector& f) const {
  constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
  InnerSolution projection = projector_.step(set_, x, f, metric_);
  const Vector& d = projection.step;
  const Vector borne = force(f, d);
  std::array<double, 3> sums = {};
  auto& [quadratic, linear, noise] = sums;
  for (Index i = 0; i < x.local_size(); ++i) {
    quadratic += metric_[i] * d[i] * d[i] / 2;
    linear -= borne[i] * d[i];
    noise += std::abs(borne[i]) * (kRounding * std::abs(x[i]) + projection.residual);
  }
  for (const double multiplier : projection.y.local()) {
    noise += std::abs(multiplier) * projection.residual;
  }
  x.comm().sum(sums);
  return {quadratic + std::max(linear - noise, 0.0), std::move(projection.step),
          std::move(projection.y)};
}

Vector RegularizedGap::gradient(const Vector& f, const Jacobian& jacobian, const Gap& gap) const {
  return force(f, gap.step) - jacobian.apply_transpose(gap.step);
}

double RegularizedGap::slope(const Vector& f, const Jacobian& jacobian, const Gap& gap,
                             const Vector& direction) const {
  return force(f, gap.step).dot(direction) - gap.step.dot(jacobian.apply(direction));
}

}  // namespace minty
