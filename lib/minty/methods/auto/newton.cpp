#include <algorithm>
#include <cmath>

#include "minty/core/recent_values.hpp"
#include "minty/methods/auto/auto.hpp"
#include "minty/methods/auto/conditions.hpp"

namespace minty {
namespace {

// A nonmonotone search on the norm of the residual guards each Newton step. Where the linearized
// problem has no solution or its step fails, a proximal term is added, and withdrawn as steps
// succeed.
class SafeguardedNewton final : public Method {
 public:
  explicit SafeguardedNewton(Run& run) : run_(run) {}

  void forget() override {
    conditions_.reset();
    recent_.clear();
  }

  Step step(Point& at) override {
    // With an affine F, the inner solver has already tried proximal terms.
    const int attempts = run_.traits().affine ? 1 : 6;
    const std::shared_ptr<const Jacobian> jacobian = run_.jacobian(at.x);
    for (int attempt = 0; attempt < attempts && idle_ < kPatience; ++attempt) {
      std::optional<Vector> shift;
      if (proximal_ > 0) shift.emplace(at.x.layout(), proximal_);
      const InnerSolution newton =
          run_.newton_step(at, jacobian, shift ? &*shift : nullptr, run_.inner_tolerance(at, 0.01));
      if (std::optional<Step> taken = search(at, newton)) {
        proximal_ = proximal_ > 1e-6 * unit_ ? proximal_ / 10 : 0;
        return *taken;
      }
      if (run_.context().out_of_time()) break;
      if (proximal_ == 0) unit_ = curvature(at, *jacobian);
      proximal_ = std::max(10 * proximal_, 1e-3 * unit_);
    }
    throw Stall("no Newton step lowers the residual");
  }

 private:
  static constexpr int kPatience = 20;

  double merit(const Point& at) {
    if (!has_conditions(run_.set())) {
      return run_.set().projection_step(at.x, at.f, Vector(at.x.layout(), 1.0)).norm();
    }
    if (!conditions_) conditions_.emplace(run_, at);
    return conditions_->residual(at, {}).norm();
  }

  std::optional<Step> search(Point& at, const InnerSolution& newton) {
    const double before = run_.residual(at);
    least_ = std::min(least_, before);
    // A step that did not solve its linearization, or an affine F's, may not go uphill.
    if (newton.residual > before / 2 || run_.traits().affine) recent_.clear();
    std::optional<double> here;
    for (double length = 1; length > 1e-4; length /= 2) {
      std::optional<Point> trial = run_.move(at, length, newton.step);
      if (!trial) continue;
      trial->y = length == 1 ? newton.y : moved(at.y, length, newton.y - at.y);
      const double after = run_.residual(*trial);
      // Most of a resumed step's gain was made by the earlier run.
      if (after > (newton.resumed ? 2 * least_ : least_ / 2)) {
        if (run_.traits().affine) return std::nullopt;
        if (!here) recent_.add(*(here = merit(at)));
        if (!(merit(*trial) <= recent_.largest() - 1e-2 * length * *here)) continue;
      }
      idle_ = after < 0.9 * least_ ? 0 : idle_ + 1;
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
  std::optional<Conditions> conditions_;
  RecentValues recent_;
  double least_ = kInfinity;
  int idle_ = 0;
  double proximal_ = 0;
  double unit_ = 1;
};

}  // namespace

std::unique_ptr<Method> safeguarded_newton(Run& run) {
  return std::make_unique<SafeguardedNewton>(run);
}

}  // namespace minty
