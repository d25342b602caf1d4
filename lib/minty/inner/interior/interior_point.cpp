#include "minty/inner/interior/interior_point.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "minty/inner/interior/mehrotra.hpp"
#include "minty/inner/interior/path_progress.hpp"
#include "minty/inner/semismooth/active_set.hpp"
#include "minty/inner/semismooth/semismooth.hpp"
#include "minty/inner/watcher.hpp"

namespace minty {
namespace {

constexpr int kMostIterations = 200;

// One run of the method, from a start or from an earlier iterate.
class Path {
 public:
  Path(KktProblem& problem, Start start)
      : problem_(problem), start_(start), method_(problem, start == Start::damped ? 1e-9 : 0) {}

  void begin() {
    problem_.offer(method_.point());
    if (problem_.is_done()) return;
    problem_.reset_regularization();
    start_ == Start::warm ? method_.start_warm() : method_.start_cold();
    progress_ = PathProgress(method_.complementarity(0));
    follow();
  }

  void resume(InteriorIterate saved) {
    for_each_number([&]<class Number>(const char* name, Number& number) {
      const double value = saved.numbers[name];
      number =
          static_cast<Number>(std::is_integral_v<Number> ? std::clamp(value, 0.0, 1e6) : value);
    });
    method_.start_from(std::exchange(saved.parts, {}));
    // Release 1.0.0 saved its thresholds in other units.
    if (!saved.numbers.contains("own_units")) progress_ = PathProgress(method_.complementarity(0));
    follow();
  }

 private:
  void follow() {
    for (; iteration_ < kMostIterations; ++iteration_) {
      if (must_stop()) return;
      ++problem_.context().work.inner_iterations;
      const bool was_within = problem_.is_done();
      const double length = method_.iterate();
      const double residual = problem_.offer(method_.point());
      // Every value is still off its bound by about the residual, and those errors add up. Where
      // the margin is thin, one more step buys two digits.
      if (was_within || problem_.shortfall() <= 0.1) return;
      if (problem_.shortfall() <= 1) continue;
      if (!std::isfinite(residual)) return polish(problem_, method_.point());
      if (length < 1e-10 || problem_.at_rounding(1e6 * residual)) break;
      if (finish_early(length, residual)) return;
      if (progress_.crawls() && method_.enlarge()) {
        progress_ = PathProgress(method_.complementarity(0));
      }
      if (progress_.is_over(problem_.at_rounding(residual) || problem_.is_settled())) break;
    }
    // A stop within a Krylov solve looks like a breakdown.
    if (must_stop()) return;
    iteration_ = kMostIterations;
    polish(problem_, method_.point());
    if (!problem_.is_done()) must_stop();
  }

  bool finish_early(double length, double residual) {
    const double mu = method_.complementarity(0);
    progress_.note(length, residual, mu);
    // Krylov solves grow dearer as μ falls, and active-set steps finish a nearly settled set
    // sooner.
    if (const double share = problem_.is_iterative_box() ? method_.unsettled_share() : 1;
        share < settled_) {
      active_set(problem_, method_.point());
      if (problem_.is_done()) return true;
      settled_ = share / 10;
    }
    if (progress_.wants_polish(mu)) polish(problem_, method_.point());
    return problem_.is_done();
  }

  // Shows the iterate too, after some progress or at the last chance.
  bool must_stop() {
    const bool stop = problem_.context().out_of_time();
    if (stop || iteration_ > 0)
      show(
          problem_, [this] { return iterate(); }, stop);
    return stop;
  }

  InteriorIterate iterate() {
    InteriorIterate result = {{{"start", static_cast<int>(start_)},
                               {"warm", problem_.vi().warm ? 1 : 0},
                               {"own_units", 1}},
                              method_.parts()};
    for_each_number([&](const char* name, double number) { result.numbers[name] = number; });
    return result;
  }

  template <class Visit>
  void for_each_number(Visit visit) {
    visit("iteration", iteration_);
    visit("settled", settled_);
    visit("size", method_.size());
    visit("regularization", problem_.next_regularization());
    progress_.for_each_number(visit);
  }

  KktProblem& problem_;
  Start start_;
  Mehrotra method_;
  PathProgress progress_{0};
  int iteration_ = 0;
  double settled_ = 0.05;
};

}  // namespace

void interior_point(KktProblem& problem, Start start) { Path(problem, start).begin(); }

Start resume_interior_point(KktProblem& problem, InteriorIterate saved) {
  const auto start =
      static_cast<Start>(static_cast<int>(std::clamp(saved.numbers["start"], 0.0, 2.0)));
  Path(problem, start).resume(std::move(saved));
  return start;
}

}  // namespace minty
