#include "minty/inner/interior/starts.hpp"

#include <algorithm>
#include <cmath>

#include "minty/sets/bounds.hpp"

namespace minty {
namespace {

PrimalDual centre_at(PathPoint& point, PrimalDual size) {
  const double least = std::max(1e-14 * point.w().max_norm(), 1e-100);
  size = {std::max(size.primal, least), std::max(size.dual, least)};
  point.centre(size);
  return size;
}

void relax_on_springs(PathPoint& point) {
  KktProblem& problem = point.problem();
  Vector springs(problem.layout());
  Vector pull(problem.layout());
  for (Index i = 0; i < pull.local_size(); ++i) {
    const double value = point.pairs().value[i];
    const double gap = std::clamp(value, problem.lower()[i], problem.upper()[i]) - value;
    springs[i] = problem.lower()[i] > -kInfinity || problem.upper()[i] < kInfinity ? 1 : 0;
    pull[i] = problem.is_equation(i) ? gap : gap - point.pairs().force[i];
  }
  if (!point.factor(springs)) return;
  if (const std::optional<Vector> step = problem.solve(pull, 1e-2)) {
    point.advance(*step, {1, 1});
  }
}

}  // namespace

PrimalDual start_warm(PathPoint& point) {
  const KktProblem& problem = point.problem();
  Vector residual(problem.layout());
  for (Index i = 0; i < residual.local_size(); ++i) {
    residual[i] = bound_residual(point.pairs().value[i], point.pairs().force[i], problem.lower()[i],
                                 problem.upper()[i]);
  }
  const double size = 10 * residual.max_norm();
  return centre_at(point, {size, size});
}

PrimalDual start_cold(PathPoint& point) {
  relax_on_springs(point);
  double violation = 0;
  for (const PairBound& b : point.bounds()) violation = std::max(violation, -point.distance(b));
  for (Index i = 0; i < point.w().local_size(); ++i) {
    if (point.problem().is_equation(i)) continue;
    violation = std::max(violation, std::abs(point.pairs().force[i]));
  }
  violation = point.w().comm().max(violation);
  return centre_at(point, {violation, violation});
}

std::optional<PrimalDual> start_larger(PathPoint& point, PrimalDual size) {
  constexpr double kOutgrown = 5;
  constexpr double kRoom = 30;
  PrimalDual reached = point.extent();
  // On a box the duals follow x.
  if (!point.problem().has_rows()) reached.dual = reached.primal;
  if (reached.primal < kOutgrown * size.primal && reached.dual < kOutgrown * size.dual) return {};
  return centre_at(point, {kRoom * std::max(reached.primal, size.primal),
                           kRoom * std::max(reached.dual, size.dual)});
}

}  // namespace minty
