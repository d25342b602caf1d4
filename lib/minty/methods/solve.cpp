#include "minty/methods/solve.hpp"

#include <fmt/core.h>

#include <cmath>

#include "minty/linalg/petsc.hpp"
#include "minty/merit/distance_bound.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/coarse.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/problem/partitioned_problem.hpp"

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

// The bound is an extra, so it gets little more time than the solve took, and may fail.
void bound_error(Run& run, Solution& solution) {
  Summary& summary = solution.summary;
  if (run.problem().column_generation() != nullptr || !std::isfinite(summary.residual) ||
      solution.certificate) {
    return;
  }
  InnerContext& context = run.context();
  context.time_limit = std::min(context.time_limit, context.comm.max(2 * summary.seconds + 0.5));
  try {
    summary.modulus = run.modulus();
    if (!summary.modulus) return;
    Projector projector(context, 1e-3 * run.options().tolerance);
    summary.distance_bound = bound_distance(run.problem(), projector, solution.x, *summary.modulus);
  } catch (const Error&) {
    summary.distance_bound.reset();
  }
}

Solution solve_as_given(Problem& problem, const Options& options) {
  Run run(problem, options);
  Solution solution = run_loop(run, [&] { return begin_from_coarser(run); });
  bound_error(run, solution);
  return solution;
}

Solution solve_partitioned(Problem& problem, PartitionedProblem& partitioned, Options options) {
  if (options.start) options.start = partitioned.renumbered(*options.start);
  Solution solution = solve_as_given(partitioned, options);
  partitioned.restore(solution);
  Summary& summary = solution.summary;
  if (!summary.solved()) return solution;
  // The rows' sums run in another order here, which can matter at the level of rounding.
  const std::optional<Vector> f = checked_force(problem, solution.x);
  summary.residual = f ? natural_residual(problem.set(), solution.x, *f, solution.y) : kInfinity;
  if (summary.residual > options.tolerance) {
    summary.status = Status::stalled;
    summary.message = fmt::format(
        "rounding keeps the residual at {:.2e} in the problem's own order: the tolerance is too "
        "tight for the size of its numbers",
        summary.residual);
  }
  return solution;
}

}  // namespace

Solution solve(Problem& problem, const Options& options) {
  const QuietPetsc quiet;
  const Layout& layout = problem.set().layout();
  layout.comm().together([&] { validate(problem, options); });
  const Stopwatch clock;
  // A regularizer knows the given order only, and a start that does not fit is reported below.
  const bool movable =
      !options.regularizer && (!options.start || options.start->layout() == layout);
  const std::unique_ptr<PartitionedProblem> partitioned =
      options.partition && movable ? PartitionedProblem::make(problem) : nullptr;
  if (!partitioned) return solve_as_given(problem, options);
  const double spent = clock.seconds();
  Solution solution = solve_partitioned(problem, *partitioned, options);
  solution.summary.seconds += spent;
  return solution;
}

}  // namespace minty
