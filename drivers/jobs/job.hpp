#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/cli/command.hpp"
#include "drivers/cli/solver_flags.hpp"
#include "drivers/jobs/finding.hpp"
#include "drivers/output/outcome.hpp"
#include "drivers/output/output_set.hpp"
#include "drivers/output/solution_table.hpp"
#include "minty/inner/watcher.hpp"
#include "minty/io/checkpoint.hpp"
#include "minty/problem/problem.hpp"

namespace minty::cli {

/// What differs between the commands that solve: where the problem comes from, and what is said
/// and written about its solution. Calls that take a Comm or a Solution are collective.
class Job {
 public:
  virtual ~Job() = default;

  /// There may be more once the problem is loaded, since files can name others.
  virtual std::vector<NamedPath> inputs() const { return {}; }
  virtual std::vector<NamedPath> outputs() const = 0;

  /// Builds the problem, which the job keeps in place of any earlier one. It may set the start in
  /// `options`.
  virtual Problem& load(const Comm& comm, Options& options) = 0;
  /// The problem at another value of a parameter: changed in place if it is loaded, can be, and
  /// need not be `fresh`.
  virtual Problem& vary(const Comm& comm, const std::string& name, double value, bool fresh);
  /// Solves what `load` returned. The watcher may be null.
  virtual Solution solve(Problem& problem, const Options& options, Watcher* watcher);
  /// Names the loaded problem and its size.
  virtual std::string title() const = 0;
  /// What was inferred in loading it.
  virtual std::vector<std::string> notes() const { return {}; }
  /// What is allowed in the loaded problem, but is likely a mistake.
  virtual std::vector<std::string> warnings() const { return {}; }
  /// The same, as far as it takes a point to tell. Called before `write`.
  virtual std::vector<std::string> review(const Solution& /*solution*/) { return {}; }
  virtual std::string residual_name() const { return "Residual"; }

  virtual std::int64_t unknowns(const Solution& solution) const {
    return solution.x.layout().global_size();
  }
  /// The numbers by which two solutions are compared.
  virtual Vector answer(const Solution& solution) const { return solution.x; }
  virtual std::vector<Figure> figures(const Solution& /*solution*/) const { return {}; }
  virtual void write(const Solution& solution, OutputSet& files) const = 0;
  /// For a job whose outputs include "--table".
  virtual SolutionTable tabulate(Problem& problem, const Solution& solution);
  /// Called in place of `write` when there is no point.
  virtual void write_failure(const Summary& /*summary*/, OutputSet& /*files*/) const {}
  virtual void write_certificate(const Certificate& /*certificate*/, OutputSet& /*files*/) const {}

  /// For a solved problem: computes and writes the derivatives that were asked for.
  virtual void differentiate(const Solution& /*solution*/, const Options& /*options*/,
                             Outcome& /*outcome*/, OutputSet& /*files*/) {}

  /// For the report. The picture is an <svg> element or nothing, and only rank 0 is asked for it.
  virtual Worst worst(Problem& problem, const Solution& solution);
  virtual std::string picture() const { return {}; }

  /// For checkpoints, which by default hold x, y and perhaps an interior point. All three are
  /// collective.
  virtual std::uint64_t fingerprint() const = 0;
  virtual void save(CheckpointWriter& file, const Vector& x, const Vector& y) const;
  /// Sets the start in `options`, and returns the interior point if one was saved.
  virtual std::optional<InteriorIterate> restore(const CheckpointReader& file, Problem& problem,
                                                 Options& options);

  /// Loads the problem, and judges the solution in the files that a solve would have written.
  virtual Finding judge(const Comm& comm, const Standard& standard) = 0;
};

/// Collective. Appends to what `Job::save` wrote, for `Job::restore` to return.
void save_iterate(CheckpointWriter& file, const InteriorIterate& iterate);

/// Collective. Reads a finite vector of the given layout. `noun` is what an entry stands for.
Vector read_point(const std::string& path, const Layout& layout, const std::string& noun);

/// The layout of `Solution::y` on this set.
Layout multiplier_layout(const Set& set);

/// A line for each note.
std::string format_notes(const std::vector<std::string>& notes);
void print_warnings(const std::vector<std::string>& warnings, const Console& console);

/// Whether the solve left a point to describe or write.
bool has_point(const Summary& summary);

/// The account of a solve that `error` ended, if that is a verdict on the problem.
std::optional<Summary> verdict_of(const Error& error, const std::string& method);

/// Collective. Opens the outputs, loads and solves the problem, writes the best point and reports.
ExitCode run_job(Job& job, const SolverFlags& flags, const std::vector<std::string>& command_line,
                 const Console& console);

}  // namespace minty::cli
