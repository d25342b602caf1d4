#include "minty/sets/projected_set.hpp"

#include <fmt/core.h>

#include <cmath>

#include "minty/sets/euclidean.hpp"

namespace minty {
namespace {

// Runs one of the user's functions on `argument`, and checks what it returns.
std::optional<Vector> call_user(const char* name, const Vector& argument,
                                const std::function<std::optional<Vector>()>& call) {
  std::optional<Vector> result;
  argument.comm().together(
      [&] {
        result = call();
        if (!result || result->layout() == argument.layout()) return;
        throw Error::input(fmt::format(
            "the {} entries of the set's {} do not match the {} variables in number or in their "
            "split over ranks",
            result->layout().global_size(), name, argument.layout().global_size()));
      },
      Error::Kind::evaluation);
  if (argument.comm().any(!result)) return std::nullopt;
  if (std::isinf(result->max_norm()) && std::isfinite(argument.max_norm())) {
    throw Error(Error::Kind::evaluation,
                fmt::format("the set's {} has an entry that is not finite", name));
  }
  return result;
}

}  // namespace

ProjectedSet::ProjectedSet(Layout layout, Project project, Derivative derivative,
                           MinimizeLinear minimize_linear)
    : layout_(std::move(layout)),
      project_(std::move(project)),
      derivative_(std::move(derivative)),
      minimize_linear_(std::move(minimize_linear)) {
  const Comm& comm = layout_.comm();
  if (comm.any(!project_)) throw Error::input("a ProjectedSet needs its projection");
  if (comm.any(!derivative_) != comm.all(!derivative_) ||
      comm.any(!minimize_linear_) != comm.all(!minimize_linear_)) {
    throw Error::input("a ProjectedSet needs the same functions on every rank");
  }
}

Vector ProjectedSet::project(const Vector& point) const {
  return *call_user("projection", point, [&] { return project_(point); });
}

Vector ProjectedSet::projection_step(const Vector& x, const Vector& force,
                                     const Vector& metric) const {
  Vector step = free_step(force, metric);
  const Vector point = moved(x, 1, step);
  const Vector nearest = project(point);
  // An entry that the projection leaves alone keeps the digits of its free step.
  for (Index i = 0; i < step.local_size(); ++i) {
    if (nearest[i] != point[i]) step[i] = nearest[i] - x[i];
  }
  return step;
}

LinearMap ProjectedSet::projection_derivative(const Vector& point) const {
  if (derivative_) {
    return [this, point](const Vector& v) {
      return *call_user("derivative", v, [&] { return derivative_(point, v); });
    };
  }
  // Central differences average the two sides of a kink. The reach is short, to meet few kinks.
  return [this, point, reach = 1e-7 * (1 + point.max_norm())](const Vector& v) {
    const double size = v.max_norm();
    if (size == 0) return v;
    const double h = reach / size;
    Vector difference = project(moved(point, h, v));
    difference.add(-1, project(moved(point, -h, v)));
    difference.scale(0.5 / h);
    return difference;
  };
}

std::optional<Vector> ProjectedSet::minimize_linear(const Vector& cost, const Vector& near) const {
  if (!minimize_linear_) {
    throw Error::input(
        "this method minimizes linear costs over the set: give the ProjectedSet its "
        "`minimize_linear`, or choose a method that only projects, such as auto");
  }
  return call_user("linear minimizer", cost, [&] { return minimize_linear_(cost, near); });
}

}  // namespace minty
