#include "minty/inner/interior/divergence.hpp"

#include <algorithm>
#include <cmath>

namespace minty {
namespace {

constexpr double kManyTimes = 10;

}  // namespace

// The forces g = (−Aᵀy, y) do no work: Σ g · value = 0 for each d. The margin is the least such sum
// over the values that are within both their bounds and the reach.
bool suggests_empty_set(const PathPoint& point) {
  const KktProblem& problem = point.problem();
  if (!problem.has_rows()) return false;
  const Vector pull = problem.force_of_multipliers(point.w());
  const double reach = kManyTimes * point.pairs().value.max_norm();
  double margin = 0;
  for (Index i = 0; i < point.w().local_size(); ++i) {
    const double g = problem.is_variable(i) ? pull[i] : point.w()[i];
    const double end = g > 0 ? -reach : reach;
    margin += g * std::clamp(end, problem.lower()[i], problem.upper()[i]);
  }
  return pull.comm().sum(margin) > 0;
}

// At a solution d*, ⟨f + J d*, d⟩ = Σ force* · value, where only a value that moves towards a bound
// can give a negative term.
bool suggests_ray(const PathPoint& point) {
  const KktProblem& problem = point.problem();
  if (!problem.has_rows()) return false;
  const Pairs& pairs = point.pairs();
  const Vector bend = problem.force_of_motion(point.w());
  const double reach = kManyTimes * pairs.value.max_norm();
  const double strength = kManyTimes * pairs.force.max_norm();
  double margin = 0;
  for (Index i = 0; i < point.w().local_size(); ++i) {
    const double value = pairs.value[i];
    const double bound = value > 0 ? problem.upper()[i] : problem.lower()[i];
    if (std::isfinite(bound)) margin -= strength * std::abs(value);
    if (problem.is_variable(i)) margin -= problem.constant()[i] * value + reach * std::abs(bend[i]);
  }
  return bend.comm().sum(margin) > 0;
}

}  // namespace minty
