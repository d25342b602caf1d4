#pragma once

#include <optional>
#include <string>
#include <utility>

#include "drivers/jobs/job.hpp"
#include "minty/core/stopwatch.hpp"

namespace minty::cli {

/// What --checkpoint and --resume do for one solve, which they watch. Calls are collective.
class Checkpoints final : public Watcher {
 public:
  /// Makes the folder, and throws if it cannot be written. The job must outlive this.
  Checkpoints(const Comm& comm, const SolverFlags& flags, Job& job, const Console& console);

  /// Once the problem is loaded: restores it if that was asked for, makes `options` save as the
  /// solve goes on, and returns the iterations of the runs before. A checkpoint that this run may
  /// not replace is an Error.
  std::optional<std::int64_t> begin(Problem& problem, Options& options);
  /// Saves the best point. A failure is an Error.
  void finish(const Solution& solution);

  void see(const InnerView& view) override;
  void cut_short() override { step_cut_short_ = true; }
  std::optional<InteriorIterate> take_earlier() override { return std::exchange(earlier_, {}); }

 private:
  /// Whether a signal asks for a save, or the interval is over and was at least `least` seconds.
  bool is_due(double least);
  /// Whether a point alone is worth more than what the file holds.
  bool improves(double residual) const;
  void note_start(double residual);
  void after(const Iteration& iteration, const Vector& x, const Vector& y);
  /// A failure is only reported, since the solve can go on.
  void try_saving(const std::function<void()>& work);
  void save(Progress progress, const Vector& x, const Vector& y,
            const std::optional<InteriorIterate>& iterate = std::nullopt);

  Comm comm_;
  const SolverFlags& flags_;
  Job& job_;
  Console console_;
  std::string path_;
  std::uint64_t fingerprint_ = 0;
  std::int64_t earlier_iterations_ = 0;
  std::optional<InteriorIterate> earlier_;
  /// Of the point in the file.
  double saved_residual_ = kInfinity;
  Stopwatch since_save_;
  /// Where the flags give none.
  double interval_ = 0;
  bool requested_ = false;
  /// Whether this run has resumed from the file, or written it.
  bool follows_file_ = false;
  bool holds_iterate_ = false;
  bool saw_iterate_ = false;
  bool step_cut_short_ = false;
  bool warned_ = false;
};

}  // namespace minty::cli
