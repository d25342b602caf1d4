#include "minty/methods/solve.hpp"

#include <fmt/core.h>

#include <cmath>

#include "minty/linalg/petsc.hpp"
#include "minty/merit/distance_bound.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/infeasibility.hpp"
#include "minty/methods/method.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

void validate(const Problem& problem, const Options& options) {
  if (!(options.tolerance > 0 && options.tolerance < kInfinity)) {
    throw Error::input(fmt::format("the tolerance must be positive, not {}", options.tolerance));
  }
  if (options.max_iterations.value_or(0) < 0) {
    throw Error::input("the iteration limit must not be negative");
  }
  if (!(options.time_limit >= 0)) throw Error::input("the time limit must not be negative");
  if (!problem.set().has_projection() && problem.set().constraints() == nullptr) {
    throw Error::input("the set offers neither a projection nor linear constraints");
  }
  for (const std::optional<double>& modulus : {problem.traits().modulus, options.modulus}) {
    if (!modulus || (*modulus > 0 && *modulus < kInfinity)) continue;
    throw Error::input(fmt::format("the modulus must be positive, not {}", *modulus));
  }
}

// The loop that all methods share: measure, record, decide whether to stop, step.
class Driver {
 public:
  Driver(Problem& problem, const Options& options, const MethodEntry& entry)
      : run_(problem, options),
        options_(options),
        generation_(problem.column_generation()),
        method_(entry.make(run_, Parameters(entry.info, options.parameters))),
        max_iterations_(options.max_iterations.value_or(entry.info.max_iterations)),
        best_{Vector(problem.set().layout()), no_multipliers(problem.set()), {}},
        summary_(best_.summary) {
    if (options.regularizer && !Parameters(entry.info, {}).has("metric")) {
      throw Error::input(fmt::format("the method {} takes no regularizer", entry.info.name));
    }
    summary_.method = entry.info.name;
  }

  Solution solve() && {
    try {
      iterate();
      if (!summary_.solved()) name_worst();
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
    }
    if (generation_ != nullptr && !summary_.history.empty()) generation_->restore_best(best_.x);
    summary_.work = run_.context().work;
    summary_.seconds = run_.context().clock.seconds();
    if (generation_ == nullptr && std::isfinite(summary_.residual) && !best_.certificate)
      bound_error();
    return std::move(best_);
  }

 private:
  void iterate() {
    try {
      Point at = start();
      Step step = {"start", 0};
      while (record(at, step)) step = advance_from(at);
    } catch (const Stall& stall) {
      if (!out_of_time()) end(Status::stalled, stall.what());
    }
    if (summary_.status == Status::stalled) run_.rule_out_infeasibility();
  }

  void name_worst() {
    if (generation_ != nullptr || summary_.history.empty()) return;
    if (const std::optional<Vector> f = run_.evaluate(best_.x)) {
      summary_.message +=
          ". The largest residuals are at " + describe_worst(run_.problem(), best_.x, *f, best_.y);
    }
  }

  // F is often undefined on the bounds, as a logarithm is at zero, but not just within them.
  std::optional<Point> start_inside() {
    const Constraints* c = run_.set().constraints();
    if (c == nullptr || c->rows || generation_ != nullptr) return std::nullopt;
    for (const double depth : {1e-2, 1.0}) {
      Vector x = best_.x;
      for (Index i = 0; i < x.local_size(); ++i) {
        const double margin = depth * std::min(1.0, (c->upper[i] - c->lower[i]) / 4);
        x[i] = std::clamp(x[i], c->lower[i] + margin, c->upper[i] - margin);
      }
      if (std::optional<Vector> f = run_.evaluate(x)) return Point{x, std::move(*f), best_.y};
    }
    return std::nullopt;
  }

  // The bound is an extra, so it gets no more time than the solve took, and may fail.
  void bound_error() {
    InnerContext& context = run_.context();
    context.time_limit = context.comm.max(2 * summary_.seconds + 0.5);
    try {
      summary_.modulus = run_.modulus();
      if (!summary_.modulus) return;
      Projector projector(context, 1e-3 * options_.tolerance);
      summary_.distance_bound =
          bound_distance(run_.problem(), projector, best_.x, *summary_.modulus);
    } catch (const Error&) {
      summary_.distance_bound.reset();
    }
  }

  Point start() {
    const Set& set = run_.set();
    std::optional<Vector> x = options_.start;
    if (!x) {
      run_.context().comm.together([&] { x = run_.problem().start(); }, Error::Kind::evaluation);
    }
    if (!(x->layout() == set.layout())) {
      throw Error::input(fmt::format(
          "the start's {} entries do not match the {} variables in number or in their split over "
          "ranks",
          x->layout().global_size(), set.layout().global_size()));
    }
    if (!std::isfinite(x->max_norm()))
      throw Error::input("the start has an entry that is not finite");
    best_.x = advance(set, *x, 0, *x);
    if (set.has_projection() || method_->needs_feasible_start()) {
      best_.x = run_.projector().nearest(set, *x);
    }
    if (std::optional<Vector> f = run_.evaluate(best_.x)) return {best_.x, std::move(*f), best_.y};
    if (std::optional<Point> inside = start_inside()) return std::move(*inside);
    throw Undefined("F is undefined or not finite at the start");
  }

  // A method that moves only x stalls where x is right and its multipliers are not. Those of the
  // projection of x − F(x) then finish the job.
  Step advance_from(Point& at) {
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
    if (generation_ == nullptr) return run_.residual(at);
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
    if (residual < summary_.residual) {
      summary_.residual = residual;
      best_.x = at.x;
      best_.y = at.y;
      last_progress_ = summary_.iterations;
    }
    if (step.merit && *step.merit < least_merit_) {
      least_merit_ = *step.merit;
      last_progress_ = summary_.iterations;
    }
    bool wanted = true;
    run_.context().comm.together(
        [&] { wanted = !options_.listener || options_.listener(summary_.history.back()); });
    return !stops(run_.context().comm.all(wanted));
  }

  bool stops(bool wanted) {
    const int patience = std::max(50, last_progress_);
    if (summary_.residual <= options_.tolerance) {
      return end(Status::solved, fmt::format("the residual {:.2e} is within the tolerance {:.2e}",
                                             summary_.residual, options_.tolerance));
    }
    if (!wanted) return end(Status::interrupted, "the solve was asked to stop");
    if (summary_.iterations >= max_iterations_) {
      return end(Status::iteration_limit,
                 fmt::format("the limit of {} iterations was reached", max_iterations_));
    }
    if (summary_.iterations - last_progress_ > patience && !method_->may_wander()) {
      return end(Status::stalled,
                 fmt::format("the residual has not fallen below {:.2e} in {} iterations: the "
                             "tolerance may be below rounding, or {}",
                             summary_.residual, patience, method_->suspicion()));
    }
    return out_of_time();
  }

  bool out_of_time() {
    return run_.context().out_of_time() &&
           end(Status::time_limit,
               fmt::format("the time limit of {} seconds was reached", options_.time_limit));
  }

  bool end(Status status, std::string message) {
    summary_.status = status;
    summary_.message = std::move(message);
    return true;
  }

  Run run_;
  const Options& options_;
  ColumnGeneration* generation_;
  std::unique_ptr<Method> method_;
  int max_iterations_;
  Solution best_;
  Summary& summary_;
  Work counted_;
  double least_merit_ = kInfinity;
  int last_progress_ = 0;
};

}  // namespace

Solution solve(Problem& problem, const Options& options) {
  const QuietPetsc quiet;
  problem.set().layout().comm().together([&] { validate(problem, options); });
  return Driver(problem, options, find_method(options.method)).solve();
}

}  // namespace minty
