#pragma once

#include "minty/sets/set.hpp"

namespace minty {

/// {x : lower ≤ x ≤ upper}. An absent bound is ±kInfinity.
class Box final : public Set {
 public:
  /// Collective. Crossed bounds throw an Error of kind `infeasible`.
  Box(Vector lower, Vector upper);
  /// The same bounds on every entry.
  Box(const Layout& layout, double lower, double upper)
      : Box(Vector(layout, lower), Vector(layout, upper)) {}

  const Layout& layout() const override { return constraints_.lower.layout(); }
  const Constraints* constraints() const override { return &constraints_; }
  bool has_projection() const override { return true; }
  Vector projection_step(const Vector& x, const Vector& force, const Vector& metric) const override;
  LinearMap projection_derivative(const Vector& point) const override;
  std::optional<Vector> minimize_linear(const Vector& cost, const Vector& near) const override;
  std::vector<Index> blocks() const override;

 private:
  Constraints constraints_;
};

}  // namespace minty
