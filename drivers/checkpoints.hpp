#pragma once

#include <optional>
#include <string>

#include "drivers/job.hpp"
#include "minty/core/stopwatch.hpp"

namespace minty::cli {

/// What --checkpoint and --resume do for one solve. Calls are collective.
class Checkpoints {
 public:
  /// Makes the folder, and throws if it cannot be written. The job must outlive this.
  Checkpoints(const Comm& comm, const SolverFlags& flags, Job& job, const Console& console);

  /// Once the problem is loaded: restores it if that was asked for, and returns the iterations of
  /// the runs before. A checkpoint that this run may not replace is an Error.
  std::optional<std::int64_t> begin(Problem& problem, Options& options);
  /// Saves if it is time or a signal asks. A failure is only reported, since the solve can go on.
  void after(const Iteration& iteration, const Vector& x, const Vector& y);
  /// Saves the best point. A failure is an Error.
  void finish(const Solution& solution);

 private:
  void save(int iterations, double residual, const Vector& x, const Vector& y);

  Comm comm_;
  const SolverFlags& flags_;
  Job& job_;
  Console console_;
  std::string path_;
  std::uint64_t fingerprint_ = 0;
  std::int64_t earlier_iterations_ = 0;
  /// Of the point in the file.
  double saved_residual_ = kInfinity;
  Stopwatch since_save_;
  double interval_ = 0;
  bool warned_ = false;
};

}  // namespace minty::cli
