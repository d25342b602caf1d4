#include "drivers/job.hpp"

#include <fmt/core.h>

#include "drivers/iteration_table.hpp"
#include "drivers/process.hpp"
#include "minty/io/matrix_market.hpp"
#include "minty/methods/solve.hpp"

namespace minty::cli {
namespace {

ExitCode exit_code(Status status) {
  if (status == Status::solved) return ExitCode::success;
  return status == Status::infeasible ? ExitCode::infeasible : ExitCode::not_solved;
}

RankAccount account_of(const Solution& solution, const Messages& messages) {
  const Work& work = solution.summary.work;
  return {.seconds = solution.summary.seconds,
          .evaluation_seconds = work.evaluation_seconds,
          .jacobian_seconds = work.jacobian_seconds,
          .inner_seconds = work.inner_seconds,
          .generation_seconds = work.generation_seconds,
          .peak_memory_mb = peak_memory_mb(),
          .unknowns = solution.x.local_size(),
          .messages = messages};
}

Solution load_and_solve(Job& job, const Comm& comm, Options options, const Console& console,
                        RankAccount& account) {
  Problem& problem = job.load(comm, options);
  console.print(fmt::format("{}\nMethod {} on {}\n\n", job.title(), options.method,
                            counted(comm.size(), "rank")));
  IterationTable table(console);
  // A rank that loads early would otherwise count its wait for the others as part of the solve.
  MPI_Barrier(comm.handle());
  const MessageMeter meter;
  Messages messages;
  options.listener = [&](const Iteration& iteration) {
    // Read here and not after the solve, which goes on to bound the error.
    messages = meter.read();
    table.add(iteration);
    return true;
  };
  options.should_stop = stop_requested;
  Solution solution = job.solve(problem, options);
  account = account_of(solution, messages);
  table.finish();
  return solution;
}

// An Error that is a verdict on the problem becomes a status. Any other passes through.
Outcome solve_and_write(Job& job, const Comm& comm, const Options& options, OutputSet& files,
                        const Console& console) {
  Outcome outcome;
  RankAccount account;
  try {
    Solution solution = load_and_solve(job, comm, options, console, account);
    if (!has_point(solution.summary)) {
      outcome.unknowns = solution.x.layout().global_size();
      if (solution.certificate) job.write_certificate(*solution.certificate, files);
    } else {
      outcome.unknowns = job.unknowns(solution);
      outcome.figures = job.figures(solution);
      job.write(solution, files);
    }
    outcome.summary = std::move(solution.summary);
  } catch (const Error& error) {
    std::optional<Summary> verdict = verdict_of(error, options.method);
    if (!verdict) throw;
    outcome.summary = std::move(*verdict);
  }
  if (!has_point(outcome.summary)) job.write_failure(outcome.summary, files);
  outcome.tolerance = options.tolerance;
  outcome.residual_name = job.residual_name();
  outcome.ranks = comm.size();
  outcome.peak_memory_mb = comm.max(peak_memory_mb());
  outcome.per_rank = gather_accounts(comm, account);
  outcome.oversubscribed = is_oversubscribed(comm);
  return outcome;
}

}  // namespace

Solution Job::solve(Problem& problem, const Options& options) {
  return minty::solve(problem, options);
}

Vector read_point(const std::string& path, const Layout& layout, const std::string& noun) {
  Vector read = read_vector(layout.comm(), path);
  if (read.layout().global_size() != layout.global_size()) {
    throw Error::input(fmt::format("{}: the file has {}, but the problem has {}", path,
                                   counted(read.layout().global_size(), "value"),
                                   counted(layout.global_size(), noun)));
  }
  if (read.max_norm() == kInfinity) throw Error::input(path + ": the values must be finite");
  return read.redistributed(layout);
}

// With no history, not even the start could be measured.
bool has_point(const Summary& summary) {
  return summary.status != Status::infeasible && !summary.history.empty();
}

std::optional<Summary> verdict_of(const Error& error, const std::string& method) {
  const bool infeasible = error.kind() == Error::Kind::infeasible;
  if (!infeasible && error.kind() != Error::Kind::evaluation) return std::nullopt;
  Summary summary;
  summary.status = infeasible ? Status::infeasible : Status::evaluation_error;
  summary.message = error.what();
  summary.method = method;
  return summary;
}

ExitCode run_job(Job& job, const SolverFlags& flags, const Console& console) {
  const Comm comm = Comm::world();
  const Console progress = flags.quiet ? console.quiet() : console;
  catch_stop_signals();

  std::vector<NamedPath> outputs = job.outputs();
  outputs.push_back({"--json", flags.json});
  OutputSet files(comm, outputs, job.inputs());

  const Outcome outcome = solve_and_write(job, comm, flags.options, files, progress);
  files.write_text("--json", [&] { return format_json(outcome); });

  if (outcome.summary.solved()) {
    progress.print(format_verdict(outcome.summary) + "\n");
  } else {
    console.error(format_verdict(outcome.summary));
  }
  progress.print(format_summary(outcome, files.written()));
  return exit_code(outcome.summary.status);
}

}  // namespace minty::cli
