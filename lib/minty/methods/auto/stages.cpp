#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "minty/core/scramble.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/auto/auto.hpp"
#include "minty/methods/auto/flat_start.hpp"
#include "minty/methods/auto/model_sizes.hpp"
#include "minty/methods/auto/plan.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/sets/bounds.hpp"

namespace minty {
namespace {

// The further starts lie so many typical lengths inside the bounds. The first few treat all
// variables alike, so that independent copies of a model all fare as one does. The rest are
// scattered at random.
constexpr std::array<double, 4> kDepths = {1, 0.03, 30, 1000};
constexpr int kRestarts = 12;

class StagedNewton final : public Method {
 public:
  explicit StagedNewton(Run& run) : run_(run) {}

  bool needs_feasible_start() const override { return false; }
  bool may_wander() const override { return has_stages(); }
  void forget() override {
    if (method_) method_->forget();
  }

  Step step(Point& at) override {
    const double residual = natural_residual(run_.set(), at.x, at.f, at.y);
    least_ = std::min(least_, residual);

    if (!start_) {
      start_ = at;
      noise_ = 1e-13 * least_;
    }
    vanished_steps_ = residual < 1e-7 * noise_ ? vanished_steps_ + 1 : 0;
    bool vanished = vanished_steps_ % 10 == 9;
    do {
      try {
        // A residual that falls for ever, and gives no solution, leads to one that is not there.
        if (std::exchange(vanished, false)) throw Stall("the residual has vanished");
        return method_ ? method_->step(at) : begin(at);
      } catch (const Stall&) {
        stop_if_hopeless(at);
      } catch (const Undefined&) {
        if (!has_stages()) throw;
        undefined_ = std::current_exception();
      }
    } while (next_stage(at));
    return restart(at);
  }

 private:
  bool has_stages() const {
    return has_conditions(run_.set()) && run_.problem().column_generation() == nullptr;
  }

  void stop_if_hopeless(const Point& at) {
    if (run_.context().out_of_time()) throw Stall("out of time");
    const Accuracy here = run_.judge().measure(at);
    const Standard& standard = run_.judge().standard();
    const bool accurate = standard.is_accurate(here) || standard.is_single();
    const bool at_rounding = here.residual <= 10 * least_ && least_ <= noise_ + rounding(at);
    if (standard.accepts(here) || (accurate && (at_rounding || here.relative <= 1e-14))) {
      throw Stall(
          fmt::format("rounding keeps the residual at {:.2e}: the tolerance is too tight "
                      "for the size of the problem's numbers",
                      least_));
    }
    if (!accurate || standard.is_single()) run_.rule_out_infeasibility();
    if (!has_stages()) {
      throw Stall(
          "no Newton or proximal step lowers the residual: F may not be monotone, or there "
          "may be no solution");
    }
  }

  // What the last digits of x and y change in the residual, from a probe with uneven signs.
  double rounding(const Point& at) {
    Point shaken = at;
    for (Vector* v : {&shaken.x, &shaken.y}) {
      for (Index i = 0; i < v->local_size(); ++i) {
        (*v)[i] *= 1 + 4e-15 * (uniform_hash(v->layout().begin() + i) - 0.5);
      }
    }
    const std::optional<Point> there = run_.move(shaken, 0, at.x);
    const auto residual = [&](const Point& p) {
      return natural_residual(run_.set(), p.x, p.f, p.y);
    };
    return there ? std::abs(residual(*there) - residual(at)) + 1e-15 * at.f.max_norm() : 0;
  }

  // The first step from a start.
  Step begin(Point& at) {
    if (!has_stages()) {
      method_ = safeguarded_newton(run_, Effort::thorough);
      return method_->step(at);
    }
    // Planned before J is asked for, since it may be undefined.
    stages_ = plan_stages(run_);
    if (!std::exchange(probed_, true) && !run_.traits().affine && !run_.is_warm()) {
      if (std::optional<Point> inside = leave_flat_start(run_, at)) {
        flat_start_ = std::exchange(at, std::move(*inside));
        start_ = at;
        return {"inside"};
      }
    }
    if (newton_pays(run_, at)) stages_.push_front(newton_stage(Effort::frugal));
    run_.take_units_from(at);
    take_stage();
    return method_->step(at);
  }

  void take_stage() {
    method_ = stages_.front().make(run_);
    may_finish_ = !stages_.front().is_josephy_newton;
    stages_.pop_front();
  }

  // A stage that ends below the residual at its start hands over to Josephy-Newton, to finish.
  bool next_stage(Point& at) {
    if (std::exchange(may_finish_, false) && run_.residual(at) < run_.residual(*start_)) {
      method_ = safeguarded_newton(run_, Effort::frugal);
      return true;
    }
    if (stages_.empty()) return false;
    at = *start_;
    take_stage();
    return true;
  }

  Vector restart_point(int number) const {
    const Constraints& c = *run_.set().constraints();
    const Vector& lengths = *lengths_;
    Vector x(c.lower.layout());
    for (Index i = 0; i < x.local_size(); ++i) {
      const std::uint64_t key = scramble(number) + 2 * (x.layout().begin() + i);
      const bool even = number < static_cast<int>(kDepths.size());
      const double depth = even ? kDepths[number] : std::pow(10, 4 * uniform_hash(key) - 2);
      const double length = depth * lengths[i];
      const double sign = (even ? number % 2 == 0 : uniform_hash(key + 1) < 0.5) ? 1 : -1;
      if (std::isfinite(c.upper[i] - c.lower[i])) {
        x[i] = c.lower[i] + (c.upper[i] - c.lower[i]) * depth / (1 + depth);
      } else if (std::isfinite(c.lower[i]) || std::isfinite(c.upper[i])) {
        x[i] = std::isfinite(c.lower[i]) ? c.lower[i] + length : c.upper[i] - length;
      } else {
        x[i] = sign * length;
      }
    }
    return x;
  }

  Vector typical_lengths() {
    try {
      return PairLayout(start_->x.layout(), start_->y.layout())
          .head(model_sizes(run_, *start_).unknown);
    } catch (const Undefined&) {
      return Vector(start_->x.layout(), 1.0);
    }
  }

  Step restart(Point& at) {
    method_.reset();
    if (flat_start_) {
      start_ = at = *std::exchange(flat_start_, std::nullopt);
      return {"restart"};
    }
    if (!lengths_) lengths_ = typical_lengths();
    while (restarts_ < kRestarts) {
      Vector x = restart_point(restarts_++);
      std::optional<Vector> f = run_.evaluate(x);
      if (!f) continue;
      start_ = at = {std::move(x), std::move(*f), no_multipliers(run_.set())};
      return {"restart"};
    }
    if (undefined_ && run_.context().work.inner_iterations == 0) std::rethrow_exception(undefined_);
    throw Stall(
        fmt::format("Newton, homotopy and semismooth steps from {} starts found no solution, "
                    "and there is no proof that none exists",
                    kRestarts + 1));
  }

  Run& run_;
  std::unique_ptr<Method> method_;
  std::deque<Stage> stages_;
  bool probed_ = false;
  bool may_finish_ = false;
  std::optional<Point> start_;
  /// The first start, while it has been left untried.
  std::optional<Point> flat_start_;
  std::optional<Vector> lengths_;
  int restarts_ = 0;
  double least_ = kInfinity;
  int vanished_steps_ = 0;
  // Rounding within F, judged by the size of the residual at the start.
  double noise_ = 0;
  std::exception_ptr undefined_;
};

}  // namespace

std::unique_ptr<Method> staged_newton(Run& run) { return std::make_unique<StagedNewton>(run); }

}  // namespace minty
