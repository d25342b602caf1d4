#include "drivers/studies/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/jobs/any_source.hpp"
#include "drivers/process/process.hpp"
#include "minty/core/collective.hpp"
#include "minty/core/stopwatch.hpp"
#include "minty/methods/solve.hpp"

namespace minty::cli {
namespace {

// A value that the problem refuses ends the sweep. A verdict on the problem is that stop's status.
void solve_stop(const Comm& comm, Job& job, Solver& solver, const std::string& parameter, bool cold,
                Sweep::Stop& stop) {
  Outcome& outcome = stop.outcome;
  outcome.standard = Standard(solver.options());
  outcome.ranks = comm.size();
  try {
    if (cold) solver.reset();
    const Stopwatch setup;
    Problem& problem = job.vary(comm, parameter, stop.value, cold);
    outcome.standard = standard_for(problem, solver.options());
    stop.setup_seconds = setup.seconds();
    outcome.notes = job.notes();
    outcome.warnings = job.warnings();
    const Solution solution = solver.solve(problem);
    outcome.summary = solution.summary;
    if (has_point(solution.summary)) {
      outcome.unknowns = job.unknowns(solution);
      outcome.figures = job.figures(solution);
    }
  } catch (const Error& error) {
    const std::optional<Summary> verdict = verdict_of(error, solver.options().method);
    if (!verdict) throw;
    outcome.summary = *verdict;
  }
  outcome.peak_memory_mb = comm.max(peak_memory_mb());
}

class SweepCommand final : public Command {
 public:
  std::string name() const override { return "sweep"; }
  std::string purpose() const override {
    return "Solve a problem at several values of a parameter";
  }

  void declare(Flags& flags) override {
    flags.text("PROBLEM", "", source_.problem, "A name from `minty list`, a plug-in or a network");
    flags.optional_word("TRIPS", source_.network.trips,
                        "The trip table of a network, for which --tol defaults to 1e-12");
    flags.text("--vary", "NAME=VALUES", vary_,
               "A --param, or a network's option without its dashes: A,B,... or FROM:TO:COUNT");
    flags.toggle("--cold", cold_, "Start each solve afresh, and not from the one before");
    flags.text("--csv", "FILE", csv_, "Write a row for each value");
    source_.declare_models(flags);
    solver_.declare_method(flags);
  }

  ExitCode run(const Console& console) const override {
    if (vary_.empty()) throw Error::input("say what to sweep, as in --vary demand=0.8:1.2:5");
    Sweep sweep = plan_sweep(vary_);
    const Comm comm = Comm::world();
    AnySource source = source_;
    const AnySource::Kind kind = source.identify(comm);
    if (std::count(source.network_given.begin(), source.network_given.end(),
                   "--" + sweep.parameter) > 0) {
      throw Error::input(fmt::format("{0} is set by both --{0} and --vary", sweep.parameter));
    }
    const std::unique_ptr<Job> job = source.make_job(kind);
    Solver solver(solver_.options);
    if (kind == AnySource::Kind::network)
      solver.options() = TrafficFlags::with_tolerance(solver_.options);
    catch_stop_signals();
    solver.options().should_stop = stop_requested;
    OutputSet files(comm, {{"--json", solver_.json}, {"--csv", csv_}}, job->inputs());

    const Console progress = solver_.quiet ? console.quiet() : console;
    const std::size_t planned = sweep.stops.size();
    const std::exception_ptr failure = visit_stops(comm, *job, solver, sweep, progress);
    if (!sweep.stops.empty()) {
      print_warnings(sweep.stops.back().outcome.warnings, console);
      files.spare(job->inputs());
      files.write_text("--json", [&] { return format_json(sweep); });
      files.write_text("--csv", [&] { return format_csv(sweep); });
    }
    if (failure) std::rethrow_exception(failure);
    const auto unsolved =
        std::find_if(sweep.stops.begin(), sweep.stops.end(),
                     [](const Sweep::Stop& stop) { return !stop.outcome.summary.solved(); });
    if (unsolved != sweep.stops.end()) {
      console.error(fmt::format("at {} = {}: {}", sweep.parameter, unsolved->value,
                                format_verdict(unsolved->outcome.summary)));
    } else if (sweep.stops.size() < planned) {
      console.error("the sweep was asked to stop");
    } else {
      return ExitCode::success;
    }
    return ExitCode::not_solved;
  }

 private:
  // Leaves only the stops that were reached, and returns the Error that ended the sweep, if any.
  std::exception_ptr visit_stops(const Comm& comm, Job& job, Solver& solver, Sweep& sweep,
                                 const Console& progress) const {
    std::size_t done = 0;
    std::exception_ptr failure;
    try {
      for (; done < sweep.stops.size() && !comm.any(stop_requested()); ++done) {
        solve_stop(comm, job, solver, sweep.parameter, cold_, sweep.stops[done]);
        if (sweep.title.empty() && has_point(sweep.stops[done].outcome.summary)) {
          sweep.title = job.title();
          progress.print(sweep.title + "\n" + format_notes(job.notes()) + "\n");
        }
        progress.print(format_stop(sweep, done));
      }
    } catch (const Error&) {
      require_caught_by_all(comm);
      failure = std::current_exception();
    }
    sweep.stops.resize(done);
    return failure;
  }

  AnySource source_;
  std::string vary_;
  bool cold_ = false;
  std::string csv_;
  SolverFlags solver_;
};

}  // namespace

std::unique_ptr<Command> sweep_command() { return std::make_unique<SweepCommand>(); }

}  // namespace minty::cli
