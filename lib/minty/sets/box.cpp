#include "minty/sets/box.hpp"

#include <numeric>

#include "minty/sets/bounds.hpp"

namespace minty {
namespace {

Constraints without_rows(Vector lower, Vector upper) {
  check_bounds(lower.layout(), lower, upper, "variable");
  const Vector none(Layout::even(lower.comm(), 0));
  return {std::move(lower), std::move(upper), std::nullopt, none, none};
}

}  // namespace

Box::Box(Vector lower, Vector upper)
    : constraints_(without_rows(std::move(lower), std::move(upper))) {}

Vector Box::projection_step(const Vector& x, const Vector& force, const Vector& metric) const {
  Vector step(layout());
  for (Index i = 0; i < step.local_size(); ++i) {
    step[i] =
        -bound_residual(x[i], force[i] / metric[i], constraints_.lower[i], constraints_.upper[i]);
  }
  return step;
}

LinearMap Box::projection_derivative(const Vector& point) const {
  return [this, point](Vector v) {
    for (Index i = 0; i < v.local_size(); ++i) {
      if (point[i] <= constraints_.lower[i] || point[i] >= constraints_.upper[i]) v[i] = 0;
    }
    return v;
  };
}

std::optional<Vector> Box::minimize_linear(const Vector& cost, const Vector& near) const {
  Vector point = near;
  clip(point, constraints_.lower, constraints_.upper);
  for (Index i = 0; i < point.local_size(); ++i) {
    if (cost[i] != 0) point[i] = cost[i] > 0 ? constraints_.lower[i] : constraints_.upper[i];
  }
  if (std::isinf(point.max_norm())) return std::nullopt;
  return point;
}

std::vector<Index> Box::blocks() const {
  std::vector<Index> numbers(layout().local_size());
  std::iota(numbers.begin(), numbers.end(), layout().begin());
  return numbers;
}

}  // namespace minty
