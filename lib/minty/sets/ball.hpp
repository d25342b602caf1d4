#pragma once

#include "minty/sets/set.hpp"

namespace minty {

/// {x : ‖x − centre‖₂ ≤ radius}, spread over the ranks as its centre is.
class Ball final : public Set {
 public:
  /// Collective. A negative radius throws an Error of kind `infeasible`.
  Ball(Vector centre, double radius);

  const Vector& centre() const { return centre_; }
  double radius() const { return radius_; }

  const Layout& layout() const override { return centre_.layout(); }
  bool has_projection() const override { return true; }
  bool projects_in_any_metric() const override { return false; }
  Vector projection_step(const Vector& x, const Vector& force, const Vector& metric) const override;
  LinearMap projection_derivative(const Vector& point) const override;
  std::optional<Vector> minimize_linear(const Vector& cost, const Vector& near) const override;

 private:
  Vector centre_;
  double radius_;
};

}  // namespace minty
