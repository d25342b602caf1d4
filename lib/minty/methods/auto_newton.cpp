#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minty/merit/kkt_residual.hpp"
#include "minty/methods/auto.hpp"
#include "minty/sets/fischer_burmeister.hpp"

namespace minty {
namespace {

double smooth_residual(double value, double force, double lower, double upper) {
  return fischer_burmeister(value, force, lower, upper).residual;
}

// A line search on the norm of the residual guards each Newton step. Where the linearized problem
// has no solution or its step fails, a proximal term is added, and withdrawn as steps succeed.
class SafeguardedNewton final : public Method {
 public:
  explicit SafeguardedNewton(Run& run) : run_(run) {}

  bool needs_feasible_start() const override { return false; }

  Step step(Point& at) override {
    constexpr int kMostAttempts = 6;
    const std::shared_ptr<const Jacobian> jacobian = run_.jacobian(at.x);
    for (int attempt = 0; attempt < kMostAttempts && !run_.context().out_of_time(); ++attempt) {
      const Vector shift(at.x.layout(), proximal_);
      const InnerSolution newton = run_.newton_step(at, jacobian, proximal_ > 0 ? &shift : nullptr,
                                                    run_.inner_tolerance(at, 0.01));
      if (std::optional<Step> taken = search(at, newton)) {
        proximal_ = proximal_ > 1e-6 * unit_ ? proximal_ / 10 : 0;
        return *taken;
      }
      if (proximal_ == 0) unit_ = curvature(at, *jacobian);
      proximal_ = std::max(10 * proximal_, 1e-3 * unit_);
    }
    throw Stall(
        fmt::format("no Newton or proximal step lowers the residual from {:.2e}: rounding "
                    "may be the limit, F may not be monotone, or there may be no solution",
                    run_.residual(at)));
  }

 private:
  double merit(const Point& at) const {
    const Set& set = run_.set();
    if (set.has_projection()) {
      return set.projection_step(at.x, at.f, Vector(at.x.layout(), 1.0)).norm();
    }
    const KktResidual r = kkt_residual(*set.constraints(), at.x, at.f, at.y, smooth_residual);
    return std::hypot(r.variables.norm(), r.rows.norm());
  }

  std::optional<Step> search(Point& at, const InnerSolution& newton) {
    const double here = merit(at);
    for (double length = 1; length > 1e-4; length /= 2) {
      std::optional<Point> trial = run_.move(at, length, newton.step);
      if (!trial) continue;
      trial->y = length == 1 ? newton.y : moved(at.y, length, newton.y - at.y);
      const double there = merit(*trial);
      if (!(there <= (1 - 1e-2 * length) * here)) continue;
      at = std::move(*trial);
      return Step{proximal_ > 0 ? "proximal" : "newton", length};
    }
    return std::nullopt;
  }

  // ‖Jv‖ / ‖v‖ along the force, which gives the proximal term its unit.
  static double curvature(const Point& at, const Jacobian& jacobian) {
    const double ratio = jacobian.apply(at.f).norm() / at.f.norm();
    return ratio > 0 && ratio < kInfinity ? ratio : 1;
  }

  Run& run_;
  double proximal_ = 0;
  double unit_ = 1;
};

}  // namespace

std::unique_ptr<Method> safeguarded_newton(Run& run) {
  return std::make_unique<SafeguardedNewton>(run);
}

}  // namespace minty
