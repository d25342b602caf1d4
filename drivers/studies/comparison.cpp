#include "drivers/studies/comparison.hpp"

#include <fmt/core.h>

#include "drivers/process/process.hpp"

namespace minty::cli {
namespace {

// Returns the method's answer, if it has one.
std::optional<Vector> try_method(Job& job, Problem& problem, Options options, Trial& trial) {
  options.should_stop = stop_requested;
  Outcome& outcome = trial.outcome;
  outcome.standard = standard_for(problem, options);
  outcome.ranks = problem.set().layout().comm().size();
  outcome.unknowns = problem.set().layout().global_size();
  try {
    const Solution solution = job.solve(problem, options, nullptr);
    outcome.summary = solution.summary;
    if (!has_point(solution.summary)) return std::nullopt;
    outcome.unknowns = job.unknowns(solution);
    outcome.figures = job.figures(solution);
    return job.answer(solution);
  } catch (const Error& error) {
    if (std::optional<Summary> verdict = verdict_of(error, options.method)) {
      outcome.summary = std::move(*verdict);
      return std::nullopt;
    }
    if (error.kind() != Error::Kind::input) throw;
    trial.refused = true;
    outcome.summary.method = options.method;
    outcome.summary.message = error.what();
    return std::nullopt;
  }
}

void measure_from_best(const std::vector<std::optional<Vector>>& answers, Comparison& comparison) {
  const Vector* best = nullptr;
  double least = kInfinity;
  for (std::size_t k = 0; k < answers.size(); ++k) {
    const Summary& summary = comparison.trials[k].outcome.summary;
    if (!answers[k] || !(summary.residual < least)) continue;
    least = summary.residual;
    best = &*answers[k];
    comparison.best = summary.method;
  }
  for (std::size_t k = 0; best != nullptr && k < answers.size(); ++k) {
    if (answers[k]) comparison.trials[k].difference = (*answers[k] - *best).max_norm();
  }
}

constexpr const char* kTrialRow =
    "{:<20} {:<16} {:>9} {:>6} {:>7} {:>6} {:>6} {:>7} {:>8} {:>10}\n";

std::string format_row(const Trial& trial) {
  const Summary& summary = trial.outcome.summary;
  if (trial.refused) return fmt::format("{:<20} {}\n", summary.method, status_word(trial));
  const Work& work = summary.work;
  return fmt::format(kTrialRow, summary.method, status_word(trial),
                     has_point(summary) ? fmt::format("{:.2e}", summary.residual) : "-",
                     summary.iterations, work.evaluations, work.jacobians, work.newton_steps,
                     work.projections, fmt::format("{:.3f}", summary.seconds),
                     trial.difference ? fmt::format("{:.2e}", *trial.difference) : "-");
}

}  // namespace

Comparison compare(const Comm& comm, Job& job, const std::vector<Options>& contenders,
                   const Console& progress) {
  Comparison comparison;
  std::vector<std::optional<Vector>> answers;
  for (Options options : contenders) {
    // A problem may keep what a solve taught it, such as routes, which would help the next method.
    Problem& problem = job.load(comm, options);
    if (answers.empty()) {
      comparison.title = job.title();
      progress.print(fmt::format("{}\n{}Tolerance {} on {}\nRunning", comparison.title,
                                 format_notes(job.notes()), Standard(options).tolerance(),
                                 counted(comm.size(), "rank")));
    }
    progress.print(" " + options.method);
    answers.push_back(try_method(job, problem, options, comparison.trials.emplace_back()));
    comparison.interrupted = comm.any(stop_requested());
    if (comparison.interrupted) break;
  }
  progress.print("\n\n");
  measure_from_best(answers, comparison);
  return comparison;
}

std::string status_word(const Trial& trial) {
  return trial.refused ? "refused" : to_string(trial.outcome.summary.status);
}

std::string format_table(const Comparison& comparison) {
  std::string text = fmt::format(kTrialRow, "method", "status", "residual", "iter", "F", "J",
                                 "newton", "other", "seconds", "difference");
  for (const Trial& trial : comparison.trials) text += format_row(trial);
  text += "\nF and J count evaluations; newton and other count subproblems.\n";
  if (comparison.best) {
    text +=
        fmt::format("Differences are from {}, which has the least residual.\n", *comparison.best);
  }
  for (const Trial& trial : comparison.trials) {
    const Summary& summary = trial.outcome.summary;
    if (!summary.solved()) text += fmt::format("{}: {}\n", summary.method, summary.message);
  }
  return text;
}

}  // namespace minty::cli
