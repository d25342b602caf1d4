#include "minty/inner/interior/starts.hpp"

#include <algorithm>
#include <cmath>

#include "minty/linalg/magnitudes.hpp"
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

// An elliptic operator turns a small force into a long way. A start with no more room than its
// forces would then crawl. So the slacks get the mean way that x would go if it had no bounds, and
// the duals the mean force. Where only a surface has bounds, the springs show both better.
std::optional<PrimalDual> start_with_room_to_travel(PathPoint& point) {
  KktProblem& problem = point.problem();
  const Layout& layout = problem.layout();
  const double bounds = layout.comm().sum(static_cast<double>(point.bounds().size()));
  if (2 * bounds < layout.global_size() || !problem.is_elliptic()) return std::nullopt;
  Vector force = point.pairs().force;
  for (Index i = 0; i < force.local_size(); ++i) force[i] = problem.is_equation(i) ? 0 : force[i];
  // Faint springs, since J may be singular.
  if (!point.factor(Vector(layout, 1e-9))) return std::nullopt;
  const std::optional<Vector> way = problem.solve(force, 0.3);
  if (!way) return std::nullopt;
  const Vector share(layout, 1.0 / layout.global_size());
  const PrimalDual size = {magnitudes(*way).dot(share), magnitudes(force).dot(share)};
  if (!(size.primal > size.dual && size.dual > 0)) return std::nullopt;
  point.centre(size);
  return size;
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
  if (const std::optional<PrimalDual> size = start_with_room_to_travel(point)) return *size;
  relax_on_springs(point);
  double violation = 0;
  for (const PairBound& b : point.bounds()) violation = std::max(violation, -point.distance(b));
  for (Index i = 0; i < point.w().local_size(); ++i) {
    if (point.problem().is_equation(i)) continue;
    violation = std::max(violation, std::abs(point.pairs().force[i]));
  }
  violation = point.w().comm().max(violation);
  // What has come this far on springs may go as far again.
  const double travel = point.problem().is_elliptic() ? point.extent().primal : 0;
  return centre_at(point, {std::max(violation, travel), violation});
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
