#include "minty/methods/loop.hpp"

#include <fmt/core.h>

#include "minty/core/collective.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/diagnosis/infeasibility.hpp"
#include "minty/methods/method.hpp"
#include "minty/methods/record_keeper.hpp"
#include "minty/methods/start.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

class Loop {
 public:
  Loop(Run& run, const MethodEntry& entry)
      : run_(run),
        options_(run.options()),
        generation_(run.problem().column_generation()),
        method_(entry.make(run_, Parameters(entry.info, options_.parameters))),
        max_iterations_(options_.max_iterations.value_or(entry.info.max_iterations)),
        best_{Vector(run.set().layout()), no_multipliers(run.set()), {}},
        summary_(best_.summary),
        standard_(run.judge().standard()),
        keeper_(run) {
    if (options_.regularizer && !Parameters(entry.info, {}).has("metric")) {
      throw Error::input(fmt::format("the method {} takes no regularizer", entry.info.name));
    }
    summary_.method = entry.info.name;
  }

  Solution solve(const std::function<Beginning()>& begin) && {
    try {
      iterate(begin);
      conclude();
    } catch (const Infeasible& proof) {
      end(Status::infeasible, proof.what());
      best_.certificate = proof.certificate();
    } catch (const Error& error) {
      if (error.kind() == Error::Kind::infeasible) {
        end(Status::infeasible, error.what());
      } else if (error.kind() == Error::Kind::evaluation) {
        end(Status::evaluation_error,
            std::string("evaluating the problem failed: ") + error.what());
      } else {
        throw;
      }
      require_caught_by_all(run_.context().comm);
    }
    if (keeper_.has_point()) take_best();
    summary_.linear_solver = run_.context().linear_solver;
    summary_.work = run_.context().work;
    summary_.seconds = run_.context().clock.seconds();
    return std::move(best_);
  }

 private:
  void iterate(const std::function<Beginning()>& begin) {
    std::optional<Point> at;
    try {
      Step step = {"start", 0};
      at = start(begin(), step);
      while (record(*at, step)) step = advance_from(*at);
    } catch (const Stall& stall) {
      if (!out_of_time()) end(Status::stalled, stall.what());
    }
    if (!summary_.history.empty()) keeper_.reconsider(*at);
  }

  // However the iterations ended, the best point is judged alike.
  void conclude() {
    if (!summary_.history.empty()) {
      const Accuracy accuracy = keeper_.best_accuracy();
      summary_.relative_residual = accuracy.relative;
      if (standard_.accepts(accuracy)) {
        // Steps that end short of both the aim and rounding may have met a contradiction.
        if (summary_.status == Status::stalled && standard_.falls_short(accuracy))
          run_.rule_out_infeasibility();
        end(Status::solved, standard_.explain(accuracy));
        return;
      }
      if (accuracy.residual <= standard_.tolerance() ||
          accuracy.relative <= standard_.relative_tolerance()) {
        summary_.message += ". At the best point, " + standard_.explain(accuracy);
      }
    }
    if (summary_.status == Status::stalled) {
      if (run_.refusals() > 0) {
        summary_.message +=
            fmt::format(". F was undefined or not finite at {} of the {} points tried",
                        run_.refusals(), run_.context().work.evaluations);
      }
      // Rounding in the data may contradict a point that is right to many digits.
      if (summary_.history.empty() || keeper_.best_accuracy().doubt > 1e-9 ||
          summary_.relative_residual > 1e-9)
        run_.rule_out_infeasibility();
    }
    if (generation_ != nullptr || summary_.history.empty()) return;
    summary_.message +=
        ". The largest residuals are at " + run_.judge().describe_faults(keeper_.best());
  }

  void take_best() {
    summary_.residual = keeper_.best_residual();
    best_.x = keeper_.best().x;
    best_.y = keeper_.best().y;
    if (generation_ != nullptr) generation_->restore_best(best_.x);
  }

  Point start(const Beginning& beginning, Step& step) {
    if (beginning.x) {
      run_.start_warm();
      step.kind = beginning.kind;
    }
    best_.x = first_guess(run_, beginning.x, method_->needs_feasible_start());
    Point at = first_point(run_, best_.x);
    if (!beginning.y) return at;
    if (!(beginning.y->layout() == at.y.layout()) || beginning.y->max_norm() == kInfinity) {
      throw Error::input("the start's multipliers must be finite, and split as the set's rows are");
    }
    at.y = *beginning.y;
    return at;
  }

  // A method that moves only x stalls where x is right and its multipliers are not. Those of the
  // projection of x − F(x) then finish the job.
  Step advance_from(Point& at) {
    if (std::optional<Point> rounded = keeper_.round_off(at)) {
      at = std::move(*rounded);
      return {"round-off", 0};
    }
    try {
      return method_->step(at);
    } catch (const Stall&) {
      if (run_.set().has_projection() || !method_->needs_feasible_start()) throw;
      const double before = run_.residual(at);
      at.y = run_.projector().step(run_.set(), at.x, at.f, Vector(at.x.layout(), 1.0)).y;
      if (!(run_.residual(at) < before / 2)) throw;
      return {"multipliers", 0};
    }
  }

  double measure(Point& at) {
    if (generation_ == nullptr) return natural_residual(run_.set(), at.x, at.f, at.y);
    const double residual = run_.regenerate(at.x);
    std::optional<Vector> f = run_.evaluate(at.x);
    if (!f) throw Undefined("F is undefined or not finite on the new variables");
    at.f = std::move(*f);
    at.y = no_multipliers(run_.set());
    method_->forget();
    return residual;
  }

  // Returns whether to go on.
  bool record(Point& at, const Step& step) {
    const double residual = measure(at);
    const Work& work = run_.context().work;
    summary_.iterations = static_cast<int>(summary_.history.size());
    summary_.history.push_back({summary_.iterations, step.kind, step.length, residual, step.merit,
                                work.inner_iterations - counted_.inner_iterations,
                                work.linear_iterations - counted_.linear_iterations,
                                at.x.layout().global_size(), run_.context().clock.seconds()});
    counted_ = work;
    if (keeper_.add(at, residual, step.partial)) last_progress_ = summary_.iterations;
    // The keeper has the points from here on.
    best_.x = Vector(Layout::even(at.x.comm(), 0));
    if (step.merit && *step.merit < least_merit_) {
      least_merit_ = *step.merit;
      last_progress_ = summary_.iterations;
    }
    if (options_.monitor) {
      run_.context().comm.together([&] { options_.monitor(summary_.history.back(), at.x, at.y); });
    }
    return !stops(all_together(run_.context().comm, [&] {
      return !options_.listener || options_.listener(summary_.history.back());
    }));
  }

  bool stops(bool wanted) {
    const int patience = std::max(50, last_progress_);
    if (keeper_.is_finished()) return true;
    if (!wanted) return end(Status::interrupted, "the solve was asked to stop");
    if (summary_.iterations >= max_iterations_) {
      return end(Status::iteration_limit,
                 fmt::format("the iteration limit of {} was reached", max_iterations_));
    }
    if (summary_.iterations - last_progress_ > patience && !method_->may_wander()) {
      return end(Status::stalled,
                 fmt::format("the residual has not fallen below {:.2e} in {} iterations: the "
                             "tolerance may be below rounding, or {}",
                             keeper_.best_residual(), patience, method_->suspicion()));
    }
    return out_of_time();
  }

  bool out_of_time() {
    if (!run_.context().out_of_time()) return false;
    if (run_.context().stopped) return end(Status::interrupted, "the solve was asked to stop");
    return end(Status::time_limit,
               fmt::format("the time limit of {} seconds was reached", options_.time_limit));
  }

  bool end(Status status, std::string message) {
    summary_.status = status;
    summary_.message = std::move(message);
    return true;
  }

  Run& run_;
  const Options& options_;
  ColumnGeneration* generation_;
  std::unique_ptr<Method> method_;
  int max_iterations_;
  Solution best_;
  Summary& summary_;
  const Standard& standard_;
  RecordKeeper keeper_;
  Work counted_;
  double least_merit_ = kInfinity;
  int last_progress_ = 0;
};

}  // namespace

Solution run_loop(Run& run, const std::function<Beginning()>& begin) {
  return Loop(run, find_method(run.options().method)).solve(begin);
}

}  // namespace minty
