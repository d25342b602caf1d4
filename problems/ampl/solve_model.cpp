#include "problems/ampl/solve_model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minty/methods/watched_solve.hpp"
#include "problems/ampl/linear_equations.hpp"
#include "problems/ampl/model_accuracy.hpp"

namespace minty::ampl {
namespace {

// Returns false if the pairs hold but the model does not.
bool judge_on_model(ModelProblem& problem, const Standard& standard, Solution& solution) {
  Summary& summary = solution.summary;
  if (summary.status == Status::infeasible || summary.history.empty()) return true;
  const auto [accuracy, worst] = measure_model(problem, standard, problem.to_columns(solution.x));
  summary.residual = accuracy.residual;
  summary.relative_residual = accuracy.relative;
  if (standard.accepts(accuracy)) {
    summary.status = Status::solved;
    summary.message = standard.explain(accuracy);
    return true;
  }
  if (!summary.solved()) return true;
  summary.status = Status::stalled;
  summary.message =
      "the point found does not satisfy all of the model's equations and bounds; it misses " +
      worst;
  return false;
}

Iteration following(const Summary& earlier, Iteration iteration) {
  iteration.number += earlier.iterations + 1;
  iteration.seconds += earlier.seconds;
  return iteration;
}

// What is left of the limits after `earlier`, or nothing.
std::optional<Options> remaining(Options options, const Summary& earlier, const Comm& comm) {
  options.time_limit -= comm.max(earlier.seconds);
  if (options.max_iterations) *options.max_iterations -= earlier.iterations + 1;
  if (options.time_limit <= 0 || options.max_iterations.value_or(1) <= 0) return std::nullopt;
  if (options.listener) {
    options.listener = [&earlier, listener = options.listener](const Iteration& iteration) {
      return listener(following(earlier, iteration));
    };
  }
  return options;
}

// Adds the iterations and the work of a later solve.
void add_account(Summary& total, const Summary& later) {
  for (const Iteration& iteration : later.history) {
    total.history.push_back(following(total, iteration));
  }
  total.iterations = static_cast<int>(total.history.size()) - 1;
  total.seconds += later.seconds;
  total.work += later.work;
}

// Solves anew within what is left of the limits, and adds that to the account of `best`.
std::optional<Solution> solve_further(ModelProblem& problem, const Options& options,
                                      Solution& best) {
  const std::optional<Options> rest = remaining(options, best.summary, best.x.comm());
  if (!rest) return std::nullopt;
  Solution next = solve(problem, *rest);
  add_account(best.summary, next.summary);
  // The message names what was left of a limit, which the user has never seen.
  const auto name_whole = [&message = next.summary.message](auto left, auto whole) {
    const std::string part = fmt::format("limit of {} ", left);
    if (const std::size_t at = message.find(part); at != std::string::npos)
      message.replace(at, part.size(), fmt::format("limit of {} ", whole));
  };
  const Status status = next.summary.status;
  if (status == Status::time_limit) name_whole(rest->time_limit, options.time_limit);
  if (status == Status::iteration_limit && options.max_iterations)
    name_whole(*rest->max_iterations, *options.max_iterations);
  return next;
}

void take_status(const Summary& from, Summary& to) {
  to.status = from.status;
  to.message = from.message;
}

void take_point(Solution&& from, Solution& to) {
  to.x = std::move(from.x);
  to.summary.residual = from.summary.residual;
  to.summary.relative_residual = from.summary.relative_residual;
}

// Keeps the better point, and the new status.
void follow_up(ModelProblem& problem, const Options& options, Solution& best) {
  std::optional<Solution> next = solve_further(problem, options, best);
  if (!next) return;
  take_status(next->summary, best.summary);
  if (next->summary.solved() || next->summary.residual < best.summary.residual) {
    take_point(std::move(*next), best);
  }
}

// Keeps the new point and status only if they solve the model.
void solve_again(ModelProblem& problem, const Options& options, const Standard& standard,
                 Solution& best) {
  std::optional<Solution> next = solve_further(problem, options, best);
  if (!next) return;
  judge_on_model(problem, standard, *next);
  if (!next->summary.solved()) return;
  take_status(next->summary, best.summary);
  take_point(std::move(*next), best);
  best.summary.distance_bound.reset();
}

// A variable rests on a bound, which excuses a pair but not an equation. Starts further inside the
// bounds may avoid that, and without the bounds it cannot happen.
void leave_bounds(ModelProblem& problem, const Options& options, Solution& solution) {
  Options again = options;
  const Vector first = problem.start();
  for (const double depth : {1.0, 30.0}) {
    const Constraints& c = *problem.set().constraints();
    Vector x = solution.x;
    for (Index i = 0; i < x.local_size(); ++i) {
      const double size = first[i] != 0 ? std::abs(first[i]) : 1;
      const double margin = std::min(depth * size, (c.upper[i] - c.lower[i]) / 3);
      x[i] = std::clamp(x[i], c.lower[i] + margin, c.upper[i] - margin);
    }
    again.start = std::move(x);
    solve_again(problem, again, Standard(options), solution);
    if (solution.summary.solved()) return;
  }
  if (problem.release_bounds()) solve_again(problem, options, Standard(options), solution);
}

// Newton steps ignore which equation a free variable has, but a proximal term ties the two. One
// pairing makes that convexify optimality conditions, and the other makes it damp unstable
// dynamics. So each gets a short try before the first is given all the time.
Solution solve_by_either_pairing(ModelProblem& problem, const Options& options, Watcher* watcher) {
  const int short_try = std::min(200, options.max_iterations.value_or(600) / 3);
  // Fewer iterations would not see the cheap stages through.
  const bool may_differ = options.method == "auto" && !problem.traits().affine && short_try >= 100;
  if (!may_differ) return solve_watched(problem, options, watcher);
  // Few models get to the end of the first try, so only there is the other pairing looked for.
  std::optional<Pairing> other;
  Options first = options;
  first.listener = [&](const Iteration& iteration) {
    if (options.listener && !options.listener(iteration)) return false;
    if (iteration.number == short_try) other = problem.other_pairing();
    return !other;
  };
  Solution solution = solve_watched(problem, first, watcher);
  // The caller's listener may have stopped only some ranks.
  if (solution.summary.status != Status::interrupted || !solution.x.comm().all(other.has_value())) {
    return solution;
  }
  // This stands if no time is left for another try.
  solution.summary.status = Status::time_limit;
  solution.summary.message =
      fmt::format("the time limit of {} seconds was reached", options.time_limit);
  Options brief = options;
  brief.max_iterations = 2 * short_try;
  problem.swap_pairing(*other);
  follow_up(problem, brief, solution);
  problem.swap_pairing(*other);
  const Status status = solution.summary.status;
  if (status != Status::solved && status != Status::interrupted)
    follow_up(problem, options, solution);
  return solution;
}

}  // namespace

Solution solve_model(ModelProblem& problem, const Options& options, Watcher* watcher) {
  Solution solution = solve_by_either_pairing(problem, options, watcher);
  Summary& summary = solution.summary;
  const Standard standard(options);
  if (!judge_on_model(problem, standard, solution)) {
    if (!standard.is_binding() || summary.residual > 10 * standard.tolerance() ||
        summary.relative_residual > standard.relative_tolerance()) {
      leave_bounds(problem, options, solution);
    } else {
      // So near a miss comes from the rounding of the auxiliary variables.
      Options again = options;
      again.start = solution.x;
      again.tolerance /= 10;
      solve_again(problem, again, Standard(options), solution);
    }
  }
  if (summary.status != Status::stalled) return solution;
  const Comm& comm = solution.x.comm();
  if (std::optional<std::string> reason =
          contradiction(comm, problem.file(), options.time_limit - comm.max(summary.seconds))) {
    summary.status = Status::infeasible;
    summary.message = std::move(*reason);
  }
  return solution;
}

}  // namespace minty::ampl
