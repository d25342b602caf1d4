#pragma once

#include "minty/sets/set.hpp"

namespace minty {

/// A nonempty closed convex set that the user gives by its Euclidean projection.
///
/// Minty calls each function on all ranks at once, so they may communicate. One that throws on some
/// ranks only must first finish its own communication; the exception then reaches all ranks.
class ProjectedSet final : public Set {
 public:
  /// The point of the set nearest to `point`.
  using Project = std::function<Vector(const Vector& point)>;
  /// An element of the projection's generalized Jacobian at `point`, times v.
  using Derivative = std::function<Vector(const Vector& point, const Vector& v)>;
  /// As `Set::minimize_linear`.
  using MinimizeLinear =
      std::function<std::optional<Vector>(const Vector& cost, const Vector& near)>;

  /// Collective. Without `derivative`, finite differences stand in, which suit a set whose features
  /// are larger than about 1e-5 (1 + ‖x‖∞). Without `minimize_linear`, a method that needs it
  /// throws an Error of kind `input`.
  ProjectedSet(Layout layout, Project project, Derivative derivative = nullptr,
               MinimizeLinear minimize_linear = nullptr);

  const Layout& layout() const override { return layout_; }
  bool has_projection() const override { return true; }
  bool projects_in_any_metric() const override { return false; }
  Vector projection_step(const Vector& x, const Vector& force, const Vector& metric) const override;
  LinearMap projection_derivative(const Vector& point) const override;
  std::optional<Vector> minimize_linear(const Vector& cost, const Vector& near) const override;

 private:
  Vector project(const Vector& point) const;

  Layout layout_;
  Project project_;
  Derivative derivative_;
  MinimizeLinear minimize_linear_;
};

}  // namespace minty
