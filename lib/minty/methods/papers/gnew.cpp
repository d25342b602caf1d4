#include "minty/methods/papers/gnew.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace minty {

// An error δ in a row that bears the multiplier y adds δ|y| to a gap that is of the order of the
// residual squared. So rows must hold far more exactly than the quadratic rate alone would ask.
InnerSolution solve_linearized(Run& run, const Point& at,
                               const std::shared_ptr<const Jacobian>& jacobian) {
  double tolerance = run.inner_tolerance(at, 1e-3);
  if (!run.set().has_projection()) {
    const double residual = run.residual(at);
    const double size = at.x.max_norm() + at.f.max_norm();
    tolerance = std::min(tolerance, std::max(1e-4 * residual * residual / size, 1e-15 * size));
  }
  return run.newton_step(at, jacobian, nullptr, tolerance);
}

InnerSolution newton_direction(Run& run, const Point& at,
                               const std::shared_ptr<const Jacobian>& jacobian) {
  const double residual = run.residual(at);
  InnerSolution newton = solve_linearized(run, at, jacobian);
  if (newton.residual <= residual / 2) return newton;
  throw Stall(fmt::format(
      "the linearized problem was solved only to {:.1e}, from {:.1e}: either rounding is the "
      "limit, or F is not strongly monotone, as this method assumes; try newton-proximal or auto",
      newton.residual, residual));
}

Step take_newton_step(Point& at, Trial trial, const InnerSolution& newton) {
  at = std::move(trial.point);
  if (trial.length == 1) at.y = newton.y;
  return {"newton", trial.length, trial.gap.value};
}

GnewRule::GnewRule(const Parameters& parameters)
    : beta(parameters.number("beta", 0, 1)),
      gamma(parameters.number("gamma", 0, 1)),
      sigma(parameters.number("sigma", 0, 1)) {}

std::vector<ParameterInfo> GnewRule::parameters() {
  return {{"beta", "0.5", "factor by which the step is cut"},
          {"gamma", "0.5", "fall of the gap that accepts a full step"},
          {"sigma", "1e-4", "share of the predicted fall that the line search asks"}};
}

std::optional<Trial> GnewRule::search(Run& run, const GeneralizedGap& gap, const Point& at,
                                      const Jacobian& jacobian, const Vector& d) const {
  const Gap here = gap.evaluate(at.x, at.f);
  const double slope = gap.slope(at.x, at.f, jacobian, here, d);
  return backtrack(run, gap, at, d, slope < 0 ? beta : 0, [&](double length, const Gap& there) {
    if (length == 1 && there.value <= gamma * here.value) return true;        // Step 2a.
    return slope < 0 && here.value - there.value >= -sigma * length * slope;  // Step 2b.
  });
}

}  // namespace minty
