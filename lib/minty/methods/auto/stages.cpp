#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "minty/core/scramble.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/auto/auto.hpp"
#include "minty/methods/auto/conditions.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/sets/bounds.hpp"

namespace minty {
namespace {

struct Stage {
  std::unique_ptr<Method> (*make)(Run&, Treatment);
  Treatment treatment;
};

// What follows Josephy-Newton from each start.
constexpr std::array<Stage, 5> kStages = {{{homotopy, {true, false}},
                                           {homotopy, {true, true}},
                                           {perturbed_semismooth, {true, false}},
                                           {perturbed_semismooth, {true, true}},
                                           {perturbed_semismooth, {false, true}}}};

// The further starts lie so many typical lengths inside the bounds. The first few treat all
// variables alike, so that independent copies of a model all fare as one does. The rest are
// scattered at random.
constexpr std::array<double, 4> kDepths = {1, 0.03, 30, 1000};
constexpr int kRestarts = 12;

class StagedNewton final : public Method {
 public:
  explicit StagedNewton(Run& run) : run_(run), method_(safeguarded_newton(run)) {}

  bool needs_feasible_start() const override { return false; }
  bool may_wander() const override { return has_stages(); }
  void forget() override { method_->forget(); }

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
        return method_->step(at);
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

  // A stage that ends below the residual at its start hands over to Josephy-Newton, to finish.
  bool next_stage(Point& at) {
    if (std::exchange(may_finish_, false) && run_.residual(at) < run_.residual(*start_)) {
      method_ = safeguarded_newton(run_);
      return true;
    }
    const bool mixed = mixes_equations_and_bounds(*run_.set().constraints());
    while (next_ < kStages.size() && !mixed && !kStages[next_].treatment.perturb_equations) ++next_;
    if (next_ == kStages.size()) return false;
    at = *start_;
    method_ = kStages[next_].make(run_, kStages[next_].treatment);
    ++next_;
    may_finish_ = true;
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

  // A typical size for each variable: that of its start, or else what the forces there suggest.
  Vector typical_lengths() {
    Vector lengths(start_->x.layout(), 1.0);
    try {
      run_.take_units_from(*start_);
    } catch (const Undefined&) {
      return lengths;
    }
    const Gauge& gauge = run_.gauge();
    const double size = run_.residual(*start_);
    for (Index i = 0; i < lengths.local_size(); ++i) {
      const double own = std::abs(start_->x[i]);
      lengths[i] = own > 0 ? own : size * (gauge.units ? gauge.units->unknown[i] : 1);
    }
    return lengths;
  }

  Step restart(Point& at) {
    if (!lengths_) lengths_ = typical_lengths();
    while (restarts_ < kRestarts) {
      Vector x = restart_point(restarts_++);
      std::optional<Vector> f = run_.evaluate(x);
      if (!f) continue;
      start_ = at = {std::move(x), std::move(*f), no_multipliers(run_.set())};
      next_ = 0;
      method_ = safeguarded_newton(run_);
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
  std::size_t next_ = 0;
  bool may_finish_ = false;
  std::optional<Point> start_;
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
