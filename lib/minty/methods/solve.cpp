#include "minty/methods/solve.hpp"

#include <fmt/core.h>

#include <cmath>

#include "minty/core/collective.hpp"
#include "minty/merit/distance_bound.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/coarse.hpp"
#include "minty/methods/watched_solve.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/problem/partitioned_problem.hpp"

namespace minty {
namespace {

void validate(const Problem& problem, const Options& options) {
  if (!(options.tolerance > 0 && options.tolerance < kInfinity)) {
    throw Error::input(fmt::format("the tolerance must be positive, not {}", options.tolerance));
  }
  if (const double given = options.relative_tolerance.value_or(0.5); !(given > 0 && given <= 1)) {
    throw Error::input(
        fmt::format("the relative tolerance must be above 0 and at most 1, not {}", given));
  }
  if (options.max_iterations.value_or(0) < 0) {
    throw Error::input("the iteration limit must not be negative");
  }
  if (options.start_multipliers && !options.start)
    throw Error::input("`start_multipliers` needs a `start`");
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
    require_caught_by_all(context.comm);
    summary.distance_bound.reset();
  }
}

Solution solve_as_given(Problem& problem, const Options& options, std::shared_ptr<Tools> tools,
                        Watcher* watcher) {
  Run run(problem, options, std::move(tools));
  run.context().watcher = watcher;
  run.context().pulse = nullptr;
  if (watcher != nullptr) run.context().pulse = std::bind_front(&Watcher::pulse, watcher);
  Solution solution = run_loop(run, [&] { return begin_from_coarser(run); });
  bound_error(run, solution);
  return solution;
}

// Shows a watcher everything in the problem's own order.
class PlacedWatcher final : public Watcher {
 public:
  PlacedWatcher(const PartitionedProblem& moved, Watcher& given) : moved_(moved), given_(given) {}

  void see(const InnerView& view) override {
    InnerView restored = view;
    restored.best = [&] {
      PerPair point = view.best();
      moved_.restore(point.variables, point.rows);
      return point;
    };
    if (view.iterate) {
      restored.iterate = [&] {
        InteriorIterate iterate = view.iterate();
        for (PerPair& part : iterate.parts) moved_.restore(part.variables, part.rows);
        return iterate;
      };
    }
    given_.see(restored);
  }

  void pulse(const InnerContext& context) override { given_.pulse(context); }
  void cut_short() override { given_.cut_short(); }

  std::optional<InteriorIterate> take_earlier() override {
    std::optional<InteriorIterate> earlier = given_.take_earlier();
    if (!earlier) return earlier;
    for (PerPair& part : earlier->parts) moved_.renumber(part.variables, &part.rows);
    return earlier;
  }

 private:
  const PartitionedProblem& moved_;
  Watcher& given_;
};

Solution solve_placed(Problem& problem, const Placement& placement, Options options,
                      std::shared_ptr<Tools> tools, Watcher* watcher) {
  PartitionedProblem moved(problem, placement);
  if (options.start) {
    moved.renumber(*options.start,
                   options.start_multipliers ? &*options.start_multipliers : nullptr);
  }
  if (options.monitor) {
    options.monitor = [&moved, monitor = options.monitor](const Iteration& iteration, Vector x,
                                                          Vector y) {
      moved.restore(x, y);
      monitor(iteration, x, y);
    };
  }
  std::optional<PlacedWatcher> placed;
  if (watcher != nullptr) placed.emplace(moved, *watcher);
  Solution solution = solve_as_given(moved, options, std::move(tools), placed ? &*placed : nullptr);
  moved.restore(solution.x, solution.y);
  if (auto& proof = solution.certificate) moved.restore(proof->direction, proof->multipliers);
  Summary& summary = solution.summary;
  if (!summary.solved()) return solution;
  // The rows' sums run in another order here, which can matter at the level of rounding.
  const std::optional<Vector> f = checked_force(problem, solution.x);
  const Accuracy accuracy =
      f ? AccuracyMeter(problem.set(), &problem, jacobian_to_judge_by(problem, solution.x))
              .measure(solution.x, *f, solution.y)
        : Accuracy();
  const Standard standard(options);
  summary.residual = accuracy.residual;
  summary.relative_residual = accuracy.relative;
  summary.message = standard.explain(accuracy);
  if (!standard.accepts(accuracy)) {
    summary.status = Status::stalled;
    summary.message =
        "the tolerance is too tight for rounding: in the problem's own order, " + summary.message;
  }
  return solution;
}

}  // namespace

// What suits every problem of one shape.
struct SetUp {
  SetUp(const Set& set, const InnerOptions& options)
      : variables(set.layout()),
        multipliers(no_multipliers(set).layout()),
        tools(std::make_shared<Tools>(variables.comm(), options)) {}

  bool fits(const Set& set) const {
    return set.layout().comm().handle() == variables.comm().handle() && set.layout() == variables &&
           no_multipliers(set).layout() == multipliers;
  }

  // The partition is sought once, and its time counts towards that solve.
  Solution solve(Problem& problem, const Options& options, Watcher* watcher = nullptr) {
    // A regularizer knows the given order only, and a start that does not fit is refused later.
    const bool movable = options.partition && can_move(problem.set()) && !options.regularizer &&
                         (!options.start || options.start->layout() == variables);
    const Stopwatch clock;
    if (movable && !std::exchange(placement_sought, true)) placement = better_placement(problem);
    if (!movable || !placement)
      return solve_as_given(problem, options, placement ? nullptr : tools, watcher);
    const double spent = clock.seconds();
    Solution solution = solve_placed(problem, *placement, options, tools, watcher);
    solution.summary.seconds += spent;
    return solution;
  }

  Layout variables;
  Layout multipliers;
  std::shared_ptr<Tools> tools;
  bool placement_sought = false;
  std::optional<Placement> placement;
};

struct Solver::Kept : SetUp {
  using SetUp::SetUp;

  /// The last solution.
  std::optional<Vector> x;
  std::optional<Vector> y;
};

Solver::Solver(Options options) : options_(std::move(options)) {}
Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

void Solver::reset() { kept_.reset(); }

Solution Solver::solve(Problem& problem) {
  // After an exception nothing is kept, on any rank.
  std::unique_ptr<Kept> kept;
  Solution solution =
      as_entry_point(problem.set().layout().comm(), [&] { return solve_with(kept, problem); });
  kept_ = std::move(kept);
  return solution;
}

Solution Solver::solve_with(std::unique_ptr<Kept>& kept, Problem& problem) {
  const Set& set = problem.set();
  set.layout().comm().together([&] { validate(problem, options_); });
  kept = std::move(kept_);
  if (!kept || !kept->fits(set)) kept = std::make_unique<Kept>(set, options_.inner);
  if (!(kept->tools->context.options == options_.inner)) {
    kept->tools = std::make_shared<Tools>(set.layout().comm(), options_.inner);
  }
  // Generated variables differ from solve to solve, and the problem itself remembers them.
  const bool generated = problem.column_generation() != nullptr;
  std::optional<Options> warm;
  if (kept->x && !options_.start && !generated) {
    warm = options_;
    warm->start = kept->x;
    warm->start_multipliers = kept->y;
  }
  Solution solution = kept->solve(problem, warm ? *warm : options_);
  // The problem is then free to change its matrix in place.
  kept->tools->inner.release_jacobian();
  if (solution.summary.solved() && !generated) {
    kept->x = solution.x;
    kept->y = solution.y;
  }
  return solution;
}

Solution solve_watched(Problem& problem, const Options& options, Watcher* watcher) {
  const Set& set = problem.set();
  return as_entry_point(set.layout().comm(), [&] {
    set.layout().comm().together([&] { validate(problem, options); });
    return SetUp(set, options.inner).solve(problem, options, watcher);
  });
}

Solution solve(Problem& problem, const Options& options) {
  return solve_watched(problem, options, nullptr);
}

}  // namespace minty
