#include "minty/sets/ball.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "minty/sets/euclidean.hpp"

namespace minty {
namespace {

// A power of two near `size`. Dividing by it is exact, and keeps squares from overflowing.
double binary_unit(double size) {
  return size > 0 && size < kInfinity ? std::ldexp(1.0, std::ilogb(size)) : 1;
}

// Scales v to length 1 unless it is zero, and returns the length that it had.
double normalize(Vector& v) {
  const double unit = binary_unit(v.max_norm());
  for (double& value : v.local()) value /= unit;
  const double length = v.norm();
  if (length > 0) v.scale(1 / length);
  return unit * length;
}

}  // namespace

Ball::Ball(Vector centre, double radius) : centre_(std::move(centre)), radius_(radius) {
  const Comm& comm = centre_.comm();
  if (!std::isfinite(centre_.max_norm())) {
    throw Error::input("the ball's centre has an entry that is not finite");
  }
  if (comm.any(!std::isfinite(radius)) || comm.max(radius) != comm.min(radius)) {
    throw Error::input("the ball's radius must be finite and the same on every rank");
  }
  if (radius < 0) {
    throw Error::infeasible(fmt::format("the set is empty: the ball has the radius {}", radius));
  }
}

// With u = x − centre and the free step w, the step is s w − (1 − s) u for s = r / ‖u + w‖. Both
// terms are small when w is, and 1 − s comes from ‖u + w‖² − r² = (‖u‖² − r²) + ⟨2u + w, w⟩.
Vector Ball::projection_step(const Vector& x, const Vector& force, const Vector& metric) const {
  Vector step = free_step(force, metric);
  const Vector u = x - centre_;
  const double unit = binary_unit(std::max({u.max_norm(), step.max_norm(), radius_}));
  const double r = radius_ / unit;
  // Wide sums, or a long vector would leave the sphere blurred by many roundings.
  std::array<long double, 3> wide = {};
  for (Index i = 0; i < u.local_size(); ++i) {
    const long double a = u[i] / unit;
    const long double b = step[i] / unit;
    wide[0] += a * a;
    wide[1] += (2 * a + b) * b;
    wide[2] += (a + b) * (a + b);
  }
  std::array<double, 3> sums = {};
  std::copy(wide.begin(), wide.end(), sums.begin());
  x.comm().sum(sums);
  const auto [before, growth, after] = sums;
  // From far outside, the two parts could cancel instead.
  const double excess = before <= 4 * r * r ? (before - r * r) + growth : after - r * r;
  if (excess <= 0) return step;
  const double length = std::sqrt(after);
  step.scale(r / length);
  step.add(-excess / (length * (length + r)), u);
  return step;
}

// The identity inside, and s (I − n nᵀ) outside, with the outward normal n and s = r / distance.
LinearMap Ball::projection_derivative(const Vector& point) const {
  Vector normal = point - centre_;
  const double distance = normalize(normal);
  if (distance < radius_) return [](const Vector& v) { return v; };
  const double s = radius_ > 0 ? radius_ / distance : 0;
  return [s, normal = std::move(normal)](const Vector& v) {
    Vector tangent = moved(v, -normal.dot(v), normal);
    tangent.scale(s);
    return tangent;
  };
}

std::optional<Vector> Ball::minimize_linear(const Vector& cost, const Vector& near) const {
  Vector uphill = cost;
  if (normalize(uphill) > 0) return moved(centre_, -radius_, uphill);
  return moved(near, 1, projection_step(near, cost, Vector(layout(), 1.0)));
}

}  // namespace minty
