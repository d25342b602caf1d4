#include "minty/methods/coarse.hpp"

#include <cmath>

#include "minty/core/collective.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

void validate(const Coarser& coarser, const Layout& finer) {
  if (!coarser.problem) throw Error::input("a coarser version needs its problem");
  const Layout& layout = coarser.problem->set().layout();
  if (layout.global_size() >= finer.global_size()) {
    throw Error::input("a coarser version must have fewer variables than the problem it serves");
  }
  if (!(coarser.interpolation.row_layout() == finer &&
        coarser.interpolation.column_layout() == layout &&
        (!coarser.offset || coarser.offset->layout() == finer))) {
    throw Error::input(
        "the interpolation must map the coarser version's variables to the finer one's, in number "
        "and in their split over ranks");
  }
}

// Finest first.
std::vector<Coarser> coarser_versions(const Problem& problem) {
  std::vector<Coarser> versions;
  for (const Problem* finer = &problem;; finer = versions.back().problem.get()) {
    const Layout& layout = finer->set().layout();
    std::optional<Coarser> next;
    const auto has_none = [&] { return !(next = finer->coarser()); };
    if (all_together(layout.comm(), has_none, Error::Kind::evaluation)) return versions;
    layout.comm().together([&] {
      if (!next) throw Error::input("a coarser version must be offered on all ranks or on none");
      validate(*next, layout);
    });
    versions.push_back(std::move(*next));
  }
}

// Zero where it is not known.
double residual_at(Problem& problem, Vector x) {
  const Set& set = problem.set();
  if (!set.has_projection() || !(x.layout() == set.layout())) return 0;
  set.keep_bounds(x);
  const std::optional<Vector> f = checked_force(problem, x);
  return f ? natural_residual(set, x, *f, no_multipliers(set)) : 0;
}

// The version's solution on the next finer level. A version that is not solved gives nothing, so
// that a poor one costs only time.
std::optional<Vector> solve_version(Run& run, const Coarser& version, std::span<const Matrix> below,
                                    std::optional<Vector> start) {
  constexpr int kMostIterations = 30;
  // Interpolation brings a new error as large as the one that this version began with.
  constexpr double kGain = 1e-3;
  InnerContext& context = run.context();
  Options options;
  options.inner = context.options;
  options.tolerance = run.options().tolerance;
  options.relative_tolerance = start ? std::nullopt : run.options().relative_tolerance;
  options.max_iterations = kMostIterations;
  options.time_limit = context.time_limit;
  options.should_stop = context.should_stop;
  const double first = start ? residual_at(*version.problem, *start) : 0;
  if (first > 0) options.tolerance = kGain * first;
  Run coarse(*version.problem, options, nullptr, first > 0);
  coarse.context().pulse = context.pulse;
  coarse.context().clock = context.clock;
  coarse.context().interpolations.assign(below.begin(), below.end());
  const Solution solution = run_loop(coarse, [&] { return Beginning{std::move(start)}; });
  context.work += solution.summary.work;
  if (!solution.summary.solved()) return std::nullopt;
  Vector x(version.interpolation.row_layout());
  version.interpolation.apply(solution.x, x);
  if (version.offset) x.add(1, *version.offset);
  return x;
}

}  // namespace

Beginning begin_from_coarser(Run& run) {
  const Options& options = run.options();
  std::vector<Matrix>& interpolations = run.context().interpolations;
  const bool nests = !options.start && options.method == "auto";
  std::vector<Coarser> versions;
  if (nests || interpolations.empty()) {
    versions = coarser_versions(run.problem());
    interpolations.clear();
    for (const Coarser& version : versions) interpolations.push_back(version.interpolation);
  }
  if (!nests) return {options.start, options.start ? options.start_multipliers : std::nullopt};
  std::optional<Vector> x;
  for (; !versions.empty(); versions.pop_back()) {
    x = solve_version(run, versions.back(), std::span(interpolations).subspan(versions.size()),
                      std::move(x));
  }
  return {std::move(x), std::nullopt, "coarse"};
}

}  // namespace minty
