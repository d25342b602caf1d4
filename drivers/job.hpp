#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/command.hpp"
#include "drivers/finding.hpp"
#include "drivers/outcome.hpp"
#include "drivers/output_set.hpp"
#include "drivers/solver_flags.hpp"
#include "minty/problem/problem.hpp"

namespace minty::cli {

/// What differs between the commands that solve: where the problem comes from, and what is said
/// and written about its solution. Calls that take a Comm or a Solution are collective.
class Job {
 public:
  virtual ~Job() = default;

  virtual std::vector<NamedPath> inputs() const { return {}; }
  virtual std::vector<NamedPath> outputs() const = 0;

  /// Builds the problem, which the job keeps in place of any earlier one. It may set the start in
  /// `options`.
  virtual Problem& load(const Comm& comm, Options& options) = 0;
  /// Solves what `load` returned.
  virtual Solution solve(Problem& problem, const Options& options);
  /// Names the loaded problem and its size.
  virtual std::string title() const = 0;
  virtual std::string residual_name() const { return "Residual"; }

  virtual std::int64_t unknowns(const Solution& solution) const {
    return solution.x.layout().global_size();
  }
  /// The numbers by which two solutions are compared.
  virtual Vector answer(const Solution& solution) const { return solution.x; }
  virtual std::vector<Figure> figures(const Solution& /*solution*/) const { return {}; }
  virtual void write(const Solution& solution, OutputSet& files) const = 0;
  /// Called in place of `write` when there is no point.
  virtual void write_failure(const Summary& /*summary*/, OutputSet& /*files*/) const {}
  virtual void write_certificate(const Certificate& /*certificate*/, OutputSet& /*files*/) const {}

  /// Loads the problem, and judges the solution in the files that a solve would have written.
  virtual Finding judge(const Comm& comm) = 0;
};

/// Collective. Reads a finite vector of the given layout. `noun` is what an entry stands for.
Vector read_point(const std::string& path, const Layout& layout, const std::string& noun);

/// Whether the solve left a point to describe or write.
bool has_point(const Summary& summary);

/// The account of a solve that `error` ended, if that is a verdict on the problem.
std::optional<Summary> verdict_of(const Error& error, const std::string& method);

/// Collective. Opens the outputs, loads and solves the problem, writes the best point and reports.
ExitCode run_job(Job& job, const SolverFlags& flags, const Console& console);

}  // namespace minty::cli
