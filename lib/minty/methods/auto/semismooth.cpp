#include <algorithm>

#include "minty/core/recent_values.hpp"
#include "minty/methods/auto/auto.hpp"
#include "minty/methods/auto/conditions.hpp"

namespace minty {
namespace {

// Billups's proximal perturbation. When Newton's method sticks, it works on F + σ (x − centre),
// which a large σ makes strongly monotone. Each such problem, roughly solved, gives the next
// centre, and these may climb the residual. σ falls while that goes well.
class PerturbedSemismooth final : public Method {
 public:
  PerturbedSemismooth(Run& run, Treatment treatment) : run_(run), treatment_(treatment) {}

  Step step(Point& at) override {
    constexpr int kPatience = 150;
    if (!conditions_) {
      conditions_.emplace(run_, at, treatment_);
      recentre(at, 0);
    }
    const double residual = conditions_->residual(at, {}).norm();
    idle_ = residual < 0.9 * least_ ? 0 : idle_ + 1;
    if (idle_ == 0) least_ = residual;
    const bool diverges = residual > 1e8 * least_ && idle_ > 20;
    while (idle_ < kPatience && !diverges && by_.weight < 1e8 && !run_.context().out_of_time()) {
      const double length = newton_step(at);
      Step taken = {by_.weight > 0 ? "perturbed" : "semismooth", length};
      short_steps_ = length < 0.02 ? short_steps_ + 1 : 0;
      if (length == 0 || short_steps_ >= 3 || ++steps_ > 25) {
        recentre(at, std::max(10 * by_.weight, 1e-3));
      } else if (conditions_->residual(at, by_).norm() <= 0.2 * at_centre_) {
        recentre(at, by_.weight > 1e-7 ? by_.weight / (steps_ == 1 ? 3 : 1.5) : 0);
      }
      if (length > 0) return taken;
    }
    throw Stall("the semismooth steps are caught near a local minimum of the residual");
  }

 private:
  void recentre(const Point& at, double weight) {
    by_.weight = weight;
    conditions_->recentre(at);
    at_centre_ = conditions_->residual(at, by_).norm();
    recent_.clear();
    steps_ = short_steps_ = 0;
  }

  // Returns the length of the step taken, or 0.
  double newton_step(Point& at) {
    const Vector residual = conditions_->residual(at, by_);
    const double here = residual.norm();
    recent_.add(here);
    const std::vector<Vector> step = conditions_->solve(at, by_, std::span(&residual, 1));
    for (double length = 1; length > 1e-4 && !step.empty() && here > 0; length /= 2) {
      std::optional<Point> trial = conditions_->move(at, -length, step.front());
      const double there = trial ? conditions_->residual(*trial, by_).norm() : kInfinity;
      // The bounds may cut the step down to nothing, which is no progress.
      if (!(there <= recent_.largest() - 1e-4 * length * here) || there == here) continue;
      at = std::move(*trial);
      return length;
    }
    return 0;
  }

  Run& run_;
  Treatment treatment_;
  std::optional<Conditions> conditions_;
  Perturbation by_;
  RecentValues recent_;
  double at_centre_ = 0;
  double least_ = kInfinity;
  int idle_ = 0;
  int steps_ = 0;
  int short_steps_ = 0;
};

}  // namespace

std::unique_ptr<Method> perturbed_semismooth(Run& run, Treatment treatment) {
  return std::make_unique<PerturbedSemismooth>(run, treatment);
}

}  // namespace minty
