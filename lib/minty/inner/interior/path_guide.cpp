#include "minty/inner/interior/path_guide.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace minty {
namespace {

// A typical value and force: the square of the mean root, which a few huge ones hardly move.
PrimalDual typical_sizes(const Pairs& pairs) {
  std::array<double, 2> sums = {};
  for (Index i = 0; i < pairs.value.local_size(); ++i) {
    sums[0] += std::sqrt(std::abs(pairs.value[i]));
    sums[1] += std::sqrt(std::abs(pairs.force[i]));
  }
  pairs.value.comm().sum(sums);
  const auto count = static_cast<double>(pairs.value.layout().global_size());
  return {std::pow(sums[0] / count, 2), std::pow(sums[1] / count, 2)};
}

}  // namespace

std::optional<Guide> guide_at(const PathPoint& point) {
  // The share of the typical size that each value or force counts as, at least.
  constexpr double kLeastSize = 1e-2;
  constexpr double kShareOfMu = 1e-4;
  // The range of the regularization times its unknown, as a share of the typical value or force.
  constexpr double kLeastEffect = 1e-12;
  constexpr double kMostEffect = 1e-8;
  const KktProblem& problem = point.problem();
  if (!problem.has_rows() || !problem.is_direct() || !point.has_bounds()) return std::nullopt;
  const PrimalDual typical = typical_sizes(point.pairs());
  if (!(typical.least() > 1e-100)) return std::nullopt;
  const double harmless = kShareOfMu * point.mu();
  Guide guide = {Vector(problem.layout()), Vector(problem.layout())};
  for (Index i = 0; i < guide.weights.local_size(); ++i) {
    const double value = std::abs(point.pairs().value[i]) + kLeastSize * typical.primal;
    const double force = std::abs(point.pairs().force[i]) + kLeastSize * typical.dual;
    const double inverse = 1 / (problem.is_variable(i) ? value : force);
    const double image = problem.is_variable(i) ? typical.dual : typical.primal;
    guide.regularization[i] =
        inverse * std::clamp(harmless * inverse, kLeastEffect * image, kMostEffect * image);
    guide.weights[i] = problem.is_equation(i) ? force : value;
  }
  for (const PairBound& b : point.bounds()) {
    guide.weights[b.pair] = std::min(guide.weights[b.pair], b.slack);
  }
  return guide;
}

}  // namespace minty
