#include <algorithm>
#include <cmath>
#include <utility>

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
  SafeguardedNewton(Run& run, Effort effort) : run_(run), frugal_(effort == Effort::frugal) {}

  void forget() override {
    conditions_.reset();
    recent_.clear();
    best_.reset();
    least_merit_ = kInfinity;
  }

  Step step(Point& at) override {
    if (std::optional<Step> taken = attempt_from(at)) return *taken;
    if (std::optional<Step> taken = attempt_from_best(at)) return *taken;
    throw Stall("no Newton step lowers the residual");
  }

 private:
  std::optional<Step> attempt_from(Point& at) {
    // With an affine F, the inner solver has already tried proximal terms.
    const int attempts = run_.traits().affine ? 1 : frugal_ ? 2 : 6;
    const std::shared_ptr<const Jacobian> jacobian = run_.jacobian(at.x);
    run_.take_units_from(at);
    for (int attempt = 0; attempt < attempts && !is_idle(); ++attempt) {
      const std::optional<Vector> shift = proximal_term(at);
      const InnerSolution newton = run_.newton_step(at, jacobian, shift ? &*shift : nullptr,
                                                    run_.inner_tolerance(at, 0.01), budget());
      if (std::optional<Step> taken = search(at, newton)) {
        proximal_ = proximal_ > 1e-6 ? proximal_ / 10 : 0;
        return taken;
      }
      if (run_.context().out_of_time() || run_.judge().is_acceptable(at)) break;
      proximal_ = std::max(10 * proximal_, 1e-3);
    }
    return std::nullopt;
  }

  // Where forces saturate, a step that is far too long still passes the nonmonotone search. So the
  // best point gets a monotone one before the stage gives up.
  std::optional<Step> attempt_from_best(Point& at) {
    if (!std::exchange(best_is_untried_, false) || !best_ || run_.context().out_of_time() ||
        run_.judge().is_acceptable(at) || !(run_.residual(*best_) < run_.residual(at) / 2)) {
      return std::nullopt;
    }
    Point from = *best_;
    recent_.clear();
    idle_ = 0;
    proximal_ = 0;
    std::optional<Step> taken = attempt_from(from);
    if (taken) at = std::move(from);
    return taken;
  }

  // An affine F's linearization is the problem itself, and worth any work.
  Budget budget() const {
    if (run_.traits().affine) return {};
    return {.patience = frugal_ ? 15 : 40};
  }

  bool is_idle() const {
    constexpr int kMostSteps = 20;
    const std::int64_t spent = run_.context().work.inner_iterations - gained_at_;
    const bool costly = frugal_ ? spent > 40 || unsolved_ >= 2 : spent > 300;
    return idle_ >= kMostSteps || (idle_ > 0 && costly && !run_.traits().affine);
  }

  double merit(const Point& at) {
    if (!has_conditions(run_.set())) {
      if (!stiffness_) stiffness_ = run_.gauge().stiffness;
      return run_.set().projection_step(at.x, at.f, Vector(at.x.layout(), *stiffness_)).norm();
    }
    if (!conditions_) conditions_.emplace(run_, at);
    return conditions_->residual(at, {}).norm();
  }

  std::optional<Point> along(const Point& at, const InnerSolution& newton, double length) {
    std::optional<Point> trial = run_.move(at, length, newton.step);
    if (trial) trial->y = length == 1 ? newton.y : moved(at.y, length, newton.y - at.y);
    return trial;
  }

  bool is_better_halfway(const Point& at, const InnerSolution& newton, double at_ends) {
    const std::optional<Point> middle = along(at, newton, 0.5);
    return middle && merit(*middle) < 0.5 * at_ends;
  }

  // Changing units can make a cycle look like progress. Once the merit is in use, it decides.
  void note_progress(const Point& at, bool by_gauge) {
    bool gains = by_gauge;
    if (conditions_) {
      const double value = merit(at);
      gains = value < 0.9 * least_merit_;
      if (gains) least_merit_ = value;
    }
    idle_ = gains ? 0 : idle_ + 1;
    if (gains) gained_at_ = run_.context().work.inner_iterations;
  }

  std::optional<Step> search(Point& at, const InnerSolution& newton) {
    const double before = run_.residual(at);
    const double least = least_residual(at, before);
    const bool partial = newton.residual < before && run_.context().out_of_time();
    std::optional<double> shortfall;
    if (before <= 1e-10 * first_) {
      if (const std::optional<Accuracy> known = run_.judge().recall(at))
        shortfall = run_.judge().standard().shortfall(*known);
    }
    first_ = std::max(first_, before);
    // A step that did not solve its linearization, or an affine F's, may not go uphill.
    const bool unsolved = newton.residual > before / 2;
    unsolved_ += unsolved ? 1 : 0;
    if (unsolved || run_.traits().affine) recent_.clear();
    std::optional<double> here;
    for (double length = 1; length > 1e-4; length /= 2) {
      std::optional<Point> trial = along(at, newton, length);
      if (!trial) continue;
      const double after = run_.residual(*trial);
      // Most of a resumed step's gain was made by the earlier run.
      const double enough = newton.resumed ? 2 * least : partial ? least : least / 2;
      const bool gains = after <= enough || (length == 1 && is_another_draw(at, after / before)) ||
                         (length == 1 && gains_in_secret(*trial, shortfall));
      if (!gains) {
        if (run_.traits().affine) return std::nullopt;
        if (!here) recent_.add(*(here = merit(at)));
        const double there = merit(*trial);
        if (!(there <= recent_.largest() - 1e-2 * length * *here)) continue;
        // A full step may only have swung to the far side of the solution.
        if (length == 1 && is_better_halfway(at, newton, std::min(*here, there))) continue;
      }
      note_progress(*trial, after < 0.9 * least);
      at = std::move(*trial);
      return Step{proximal_ > 0 ? "proximal" : "newton", length, std::nullopt, partial};
    }
    return std::nullopt;
  }

  std::optional<Vector> proximal_term(const Point& at) const {
    if (proximal_ == 0) return std::nullopt;
    const Gauge& gauge = run_.gauge();
    Vector shift(at.x.layout(), proximal_ * gauge.stiffness);
    for (Index i = 0; gauge.units && i < shift.local_size(); ++i) {
      shift[i] *= gauge.units->of_force(i) / gauge.units->of_value(i);
    }
    return shift;
  }

  // The least residual so far. The units change from step to step, so its point is measured anew.
  double least_residual(const Point& at, double here) {
    const double earlier = best_ ? run_.residual(*best_) : kInfinity;
    if (here < earlier && !run_.traits().affine) {
      // The first point's search is monotone anyway.
      best_is_untried_ = best_.has_value();
      best_ = at;
    }
    return std::min(here, earlier);
  }

  // Where rounding is all that is left, each step rounds anew, and may meet a tolerance nearby.
  bool is_another_draw(const Point& at, double growth) {
    const std::optional<Accuracy> here = run_.judge().recall(at);
    const Standard& standard = run_.judge().standard();
    return here && standard.is_binding() && here->relative <= 1e-9 && growth <= 3 &&
           standard.shortfall(*here) <= 4 && ++draws_ <= 3;
  }

  // Rounding in the largest entries can hide what a step gains on the others.
  bool gains_in_secret(const Point& trial, std::optional<double> shortfall) {
    Judge& judge = run_.judge();
    const std::optional<Accuracy> there = judge.recall(trial);
    if (there && judge.standard().shortfall(*there) <= 1) return true;
    return shortfall && judge.standard().shortfall(judge.measure(trial)) <= *shortfall / 2;
  }

  Run& run_;
  bool frugal_;
  std::optional<Conditions> conditions_;
  std::optional<double> stiffness_;
  RecentValues recent_;
  std::optional<Point> best_;
  bool best_is_untried_ = false;
  /// The largest residual so far.
  double first_ = 0;
  double least_merit_ = kInfinity;
  /// The steps since the last gain, and the count of inner iterations then.
  int idle_ = 0;
  std::int64_t gained_at_ = run_.context().work.inner_iterations;
  int unsolved_ = 0;
  int draws_ = 0;
  double proximal_ = 0;
};

}  // namespace

std::unique_ptr<Method> safeguarded_newton(Run& run, Effort effort) {
  return std::make_unique<SafeguardedNewton>(run, effort);
}

}  // namespace minty
