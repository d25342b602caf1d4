#include "minty/inner/projector.hpp"

#include <fmt/core.h>

#include "minty/core/stall.hpp"
#include "minty/sets/bounds.hpp"
#include "minty/sets/simplices.hpp"

namespace minty {

InnerSolution Projector::step(const Set& set, const Vector& x, const Vector& force,
                              const Vector& metric) {
  ++context_.work.projections;
  if (set.has_projection()) return {set.projection_step(x, force, metric), no_multipliers(set), 0};
  if (!metric_ || (*metric_ - metric).max_norm() > 0) {
    metric_ = metric;
    matrix_ = std::make_shared<const Jacobian>(Matrix::from_diagonal(metric));
  }
  const double size = 1 + x.max_norm() + force.max_norm();
  const Vector y = y_.value_or(no_multipliers(set));
  // The step's error is the residual over the metric.
  const double wanted = tolerance_ * std::min(1.0, metric.max_norm());
  InnerSolution result = solver_.solve({set, matrix_, x, force, y, nullptr, y_.has_value()},
                                       std::max(wanted, 1e-15 * size));
  if (!(result.residual <= 1e-6 * size)) {
    throw Stall(
        fmt::format("a projection onto the set failed with a residual of {:.1e}: the set "
                    "may be empty or badly scaled",
                    result.residual));
  }
  y_ = result.y;
  return result;
}

Vector Projector::nearest(const Set& set, const Vector& x) {
  return advance(set, x, 1, step(set, x, Vector(x.layout()), Vector(x.layout(), 1.0)).step);
}

Vector advance(const Set& set, const Vector& x, double t, const Vector& d) {
  Vector result = moved(x, t, d);
  set.keep_bounds(result);
  return result;
}

}  // namespace minty
