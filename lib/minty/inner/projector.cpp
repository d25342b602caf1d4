#include "minty/inner/projector.hpp"

#include "minty/sets/bounds.hpp"
#include "minty/sets/simplices.hpp"

namespace minty {

namespace {

bool is_uniform(const Vector& v) {
  const double largest = v.max_norm();
  return v.comm().all(
      std::all_of(v.local().begin(), v.local().end(), [&](double g) { return g == largest; }));
}

}  // namespace

const std::shared_ptr<const Jacobian>& Projector::as_matrix(const Vector& metric) {
  if (!metric_ || !(metric_->layout() == metric.layout()) || (*metric_ - metric).max_norm() > 0) {
    metric_ = metric;
    matrix_ = std::make_shared<const Jacobian>(Matrix::from_diagonal(metric));
  }
  return matrix_;
}

std::optional<InnerSolution> Projector::program(const LinearizedVi& vi, double error) {
  ++context_.work.projections;
  const double size = vi.x.max_norm() + vi.f.max_norm();
  InnerSolution result = solver_.solve(vi, std::max(error, 1e-15 * size));
  if (!(result.residual <= std::max(error, 1e-6 * (size + result.step.max_norm()))))
    return std::nullopt;
  return result;
}

InnerSolution Projector::step(const Set& set, const Vector& x, const Vector& force,
                              const Vector& metric) {
  if (!set.has_projection() || !(set.projects_in_any_metric() || is_uniform(metric))) {
    return solve(set, x, force, as_matrix(metric));
  }
  ++context_.work.projections;
  return {set.projection_step(x, force, metric), no_multipliers(set), 0};
}

InnerSolution Projector::solve(const Set& set, const Vector& x, const Vector& force,
                               const std::shared_ptr<const Jacobian>& g, double forcing) {
  // The step's error is the residual over the size of G.
  const std::optional<Vector> diagonal = g->diagonal();
  double error = tolerance_ * std::min(1.0, diagonal ? diagonal->max_norm() : 1.0);
  if (forcing > 0 && set.has_projection()) {
    error = std::max(error,
                     forcing * set.projection_step(x, force, Vector(x.layout(), 1.0)).max_norm());
  }
  const Vector y = y_.value_or(no_multipliers(set));
  std::optional<InnerSolution> result =
      program({set, g, x, force, y, nullptr, y_.has_value()}, error);
  if (!result) {
    throw Stall(
        "a projection onto the set failed: the set may be empty or badly scaled, or the "
        "matrix G not positive definite");
  }
  y_ = result->y;
  return std::move(*result);
}

InnerSolution Projector::minimize_linear(const Set& set, const Vector& x, const Vector& cost) {
  if (!set.has_projection()) {
    std::optional<InnerSolution> result =
        program({set, as_matrix(Vector(x.layout())), x, cost, no_multipliers(set)}, tolerance_);
    if (!result) throw Unbounded();
    return std::move(*result);
  }
  ++context_.work.projections;
  const std::optional<Vector> point = set.minimize_linear(cost, x);
  if (!point) throw Unbounded();
  return {*point - x, no_multipliers(set), 0};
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
