#pragma once

// Sets that are not polyhedra, for the tests of sets and of their inner solver.

#include <cmath>
#include <memory>
#include <utility>

#include "minty/core/scramble.hpp"
#include "minty/sets/ball.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/cartesian_product.hpp"
#include "minty/sets/projected_set.hpp"
#include "minty/sets/simplices.hpp"

namespace minty::test {

/// A number in [−1, 1) that looks random.
inline double noise_at(Index index, int seed) {
  return static_cast<double>(scramble(scramble(index) + seed) >> 11) * 0x1p-52 - 1;
}

inline Vector noise(const Layout& layout, int seed, double size = 1) {
  Vector x(layout);
  for (Index i = 0; i < x.local_size(); ++i) x[i] = size * noise_at(layout.begin() + i, seed);
  return x;
}

inline Vector nearest_point(const Set& set, const Vector& x) {
  return moved(x, 1, set.projection_step(x, Vector(x.layout()), Vector(x.layout(), 1.0)));
}

inline std::shared_ptr<const Ball> some_ball(Index size, double radius = 1) {
  return std::make_shared<Ball>(noise(Layout::even(Comm::world(), size), 7, 0.2), radius);
}

/// Simplices of 3 and 4 entries on the last rank.
inline std::shared_ptr<const Simplices> two_simplices() {
  const Comm comm = Comm::world();
  return std::make_shared<Simplices>(comm.rank() == comm.size() - 1
                                         ? Simplices(comm, {0, 3, 7}, {1, 2})
                                         : Simplices(comm, {0}, {}));
}

inline CartesianProduct ball_box_simplices(Index size) {
  return CartesianProduct({some_ball(size),
                           std::make_shared<Box>(Layout::even(Comm::world(), size), 0, 1),
                           two_simplices()});
}

/// A vector as (t, u), where t is its first entry and u has a zero there.
struct ConePoint {
  explicit ConePoint(Vector x) : u(std::move(x)) {
    t = u.comm().sum(u.layout().owns(0) ? std::exchange(u[0], 0) : 0);
  }
  /// (first, factor u)
  Vector with(double first, double factor) const {
    Vector x = u;
    x.scale(factor);
    if (x.layout().owns(0)) x[0] = first;
    return x;
  }

  Vector u;
  double t = 0;
};

/// {(t, u) : ‖u‖ ≤ t}, as a user would state it.
inline ProjectedSet second_order_cone(Index size, bool with_derivative) {
  const auto project = [](const Vector& point) {
    const ConePoint p(point);
    const double length = p.u.norm();
    if (length <= std::abs(p.t)) return p.t > 0 ? point : Vector(point.layout());
    return p.with((p.t + length) / 2, (p.t + length) / (2 * length));
  };
  const ProjectedSet::Derivative derivative = [](const Vector& point, const Vector& v) {
    const ConePoint p(point);
    const double length = p.u.norm();
    if (length <= std::abs(p.t)) return p.t > 0 ? v : Vector(v.layout());
    const ConePoint d(v);
    const double along = p.u.dot(d.u) / length;
    return moved(p.with((d.t + along) / 2, (d.t - along * p.t / length) / (2 * length)),
                 (1 + p.t / length) / 2, d.u);
  };
  return {Layout::even(Comm::world(), size), project, with_derivative ? derivative : nullptr};
}

}  // namespace minty::test
