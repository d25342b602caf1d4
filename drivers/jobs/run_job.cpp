#include <fmt/core.h>

#include "drivers/jobs/checkpoints.hpp"
#include "drivers/jobs/job.hpp"
#include "drivers/output/heartbeat.hpp"
#include "drivers/output/iteration_table.hpp"
#include "drivers/output/report/report.hpp"
#include "drivers/process/process.hpp"
#include "minty/core/collective.hpp"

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

std::vector<NamedPath> all_outputs(const Job& job, const SolverFlags& flags) {
  std::vector<NamedPath> outputs = job.outputs();
  outputs.push_back({"--json", flags.json});
  outputs.push_back({"--report", flags.report});
  outputs.push_back({"--checkpoint", flags.checkpoint_file()});
  return outputs;
}

// Hands the inner solver's progress to the checkpoints, if any, and to the terminal.
class Onlookers final : public Watcher {
 public:
  Onlookers(std::optional<Checkpoints>& checkpoints, Heartbeat& heartbeat)
      : checkpoints_(checkpoints), heartbeat_(heartbeat) {}

  void see(const InnerView& view) override {
    if (checkpoints_) checkpoints_->see(view);
  }
  void pulse(const InnerContext& context) override { heartbeat_.note(context); }
  void cut_short() override {
    if (checkpoints_) checkpoints_->cut_short();
  }
  std::optional<InteriorIterate> take_earlier() override {
    return checkpoints_ ? checkpoints_->take_earlier() : std::nullopt;
  }

 private:
  std::optional<Checkpoints>& checkpoints_;
  Heartbeat& heartbeat_;
};

// One solve, from loading to the last output.
class JobRun {
 public:
  JobRun(Job& job, const SolverFlags& flags, const Console& console)
      : job_(job),
        flags_(flags),
        console_(console),
        progress_(flags.quiet ? console.quiet() : console),
        checkpoints_(flags.checkpoint.empty()
                         ? std::nullopt
                         : std::optional<Checkpoints>(std::in_place, comm_, flags, job, progress_)),
        files_(comm_, all_outputs(job, flags), job.inputs()) {}

  ExitCode run(const std::vector<std::string>& command_line) {
    details_.words = command_line;
    outcome_.standard = Standard(options_);
    try {
      Problem& problem = load();
      take(problem, solve(problem));
    } catch (const Error& error) {
      // An Error that is a verdict on the problem becomes a status.
      std::optional<Summary> verdict = verdict_of(error, options_.method);
      if (!verdict) throw;
      require_caught_by_all(comm_);
      outcome_.summary = std::move(*verdict);
    }
    if (!has_point(outcome_.summary)) job_.write_failure(outcome_.summary, files_);
    write_account();
    announce();
    if (failure_) std::rethrow_exception(failure_);
    return exit_code(outcome_.summary.status);
  }

 private:
  Problem& load() {
    Problem& problem = job_.load(comm_, options_);
    files_.spare(job_.inputs());
    outcome_.standard = standard_for(problem, options_);
    details_.title = job_.title();
    outcome_.notes = job_.notes();
    outcome_.warnings = job_.warnings();
    progress_.print(fmt::format("{}\n{}Method {} on {}\n", details_.title,
                                format_notes(outcome_.notes), options_.method,
                                counted(comm_.size(), "rank")));
    if (checkpoints_) outcome_.resumed_after = checkpoints_->begin(problem, options_);
    progress_.print("\n");
    return problem;
  }

  Solution solve(Problem& problem) {
    IterationTable table(flags_.lists_iterations ? progress_ : progress_.quiet());
    // A rank that loads early would otherwise count its wait for the others as part of the solve.
    comm_.together([] {});
    const MessageMeter meter;
    Messages messages;
    Heartbeat heartbeat(progress_);
    Onlookers onlookers(checkpoints_, heartbeat);
    Options options = std::exchange(options_, flags_.options);
    options.listener = [&](const Iteration& iteration) {
      // Read here and not after the solve, which goes on to bound the error.
      messages = meter.read();
      heartbeat.end_iteration();
      table.add(iteration);
      return true;
    };
    options.should_stop = stop_requested;
    Solution solution = job_.solve(problem, options, &onlookers);
    account_ = account_of(solution, messages);
    table.finish();
    return solution;
  }

  void take(Problem& problem, const Solution& solution) {
    outcome_.summary = solution.summary;
    if (!has_point(solution.summary)) {
      outcome_.unknowns = solution.x.layout().global_size();
      if (solution.certificate) job_.write_certificate(*solution.certificate, files_);
      return;
    }
    // First, since a batch system that has sent its signal will not wait long.
    if (checkpoints_) attempt([&] { checkpoints_->finish(solution); });
    outcome_.unknowns = job_.unknowns(solution);
    attempt([&] {
      for (std::string& text : job_.review(solution)) outcome_.warnings.push_back(std::move(text));
    });
    attempt([&] { job_.write(solution, files_); });
    attempt([&] {
      files_.write("--table", [&](OutputFile& file) {
        write_solution_table(file, job_.tabulate(problem, solution));
      });
    });
    attempt([&] { outcome_.figures = job_.figures(solution); });
    if (solution.summary.solved()) {
      attempt([&] { job_.differentiate(solution, options_, outcome_, files_); });
    }
    if (flags_.report.empty() || solution.summary.status == Status::evaluation_error) return;
    attempt([&] { details_.worst = job_.worst(problem, solution); });
    if (comm_.is_root()) details_.picture = job_.picture();
  }

  // What fails after the solve must not cost the other outputs. The first such Error ends the run.
  void attempt(const std::function<void()>& work) {
    try {
      work();
    } catch (const Error&) {
      require_caught_by_all(comm_);
      if (!failure_) failure_ = std::current_exception();
    }
  }

  void write_account() {
    outcome_.residual_name = job_.residual_name();
    outcome_.ranks = comm_.size();
    outcome_.peak_memory_mb = comm_.max(peak_memory_mb());
    outcome_.per_rank = gather_accounts(comm_, account_);
    outcome_.oversubscribed = is_oversubscribed(comm_);
    attempt([&] { files_.write_text("--json", [&] { return format_json(outcome_); }); });
    attempt([&] {
      files_.write_text("--report", [&] { return format_report(outcome_, flags_, details_); });
    });
  }

  void announce() const {
    if (outcome_.summary.solved()) {
      progress_.print(format_verdict(outcome_.summary) + "\n");
    } else {
      console_.error(format_verdict(outcome_.summary));
    }
    progress_.print(format_summary(outcome_, files_.written()));
    print_warnings(outcome_.warnings, console_);
  }

  Comm comm_ = Comm::world();
  Job& job_;
  const SolverFlags& flags_;
  Options options_ = flags_.options;
  Console console_;
  Console progress_;
  // Before the outputs, which may lie in its folder.
  std::optional<Checkpoints> checkpoints_;
  OutputSet files_;
  Outcome outcome_;
  Details details_;
  RankAccount account_;
  std::exception_ptr failure_;
};

}  // namespace

ExitCode run_job(Job& job, const SolverFlags& flags, const std::vector<std::string>& command_line,
                 const Console& console) {
  if (flags.checkpoint.empty() && (flags.resume || flags.checkpoint_interval)) {
    throw Error::input(fmt::format("{} needs --checkpoint DIR",
                                   flags.resume ? "--resume" : "--checkpoint-interval"));
  }
  catch_stop_signals();
  return JobRun(job, flags, console).run(command_line);
}

}  // namespace minty::cli
