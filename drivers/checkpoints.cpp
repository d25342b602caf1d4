#include "drivers/checkpoints.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "drivers/process.hpp"

namespace minty::cli {
namespace {

void prepare_checkpoint_folder(const std::filesystem::path& folder) {
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  if (failure) {
    throw Error::input(
        fmt::format("{}: cannot be a checkpoint folder: {}", folder.string(), failure.message()));
  }
  // A run that was killed while it saved has left its temporary file.
  for (const auto& entry : std::filesystem::directory_iterator(folder, failure)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(".minty-") && name.ends_with(".tmp")) {
      std::filesystem::remove(entry.path(), failure);
    }
  }
}

}  // namespace

Checkpoints::Checkpoints(const Comm& comm, const SolverFlags& flags, Job& job,
                         const Console& console)
    : comm_(comm), flags_(flags), job_(job), console_(console), path_(flags.checkpoint_file()) {
  comm.together([&] {
    if (comm.is_root()) prepare_checkpoint_folder(flags.checkpoint);
  });
  const OutputFile trial(comm, path_);
  catch_save_signal();
}

std::optional<std::int64_t> Checkpoints::begin(Problem& problem, Options& options) {
  fingerprint_ = job_.fingerprint();
  since_save_ = {};
  follow(options);
  std::error_code ignored;
  if (!comm_.any(comm_.is_root() && std::filesystem::exists(path_, ignored))) {
    if (flags_.resume) console_.print(path_ + " is not there yet, so this is a first start\n");
    return std::nullopt;
  }
  std::optional<CheckpointReader> file;
  try {
    file.emplace(comm_, path_, fingerprint_);
  } catch (const Error& error) {
    throw Error::input(std::string(error.what()) + "; remove it, or choose another folder");
  }
  // A mere start is no progress, and the problem's own may lead on to a better one.
  if (file->progress().iterations == 0) return std::nullopt;
  saved_residual_ = file->progress().residual;
  if (!flags_.resume) {
    console_.print(fmt::format(
        "Starting afresh, without --resume. {} stays until its residual of {:.3e} is beaten\n",
        path_, saved_residual_));
    return std::nullopt;
  }
  job_.restore(*file, problem, options);
  earlier_iterations_ = file->progress().iterations;
  console_.print(fmt::format("Resuming from {}, saved after {} at a residual of {:.3e}\n", path_,
                             counted(earlier_iterations_, "iteration"), saved_residual_));
  return earlier_iterations_;
}

void Checkpoints::follow(Options& options) {
  // A save within a step is several times as large, and a short step is soon repeated.
  constexpr double kLeastSecondsWithinStep = 10;
  options.monitor = [this](const Iteration& iteration, const Vector& x, const Vector& y) {
    // The start is not worth a file, and a worse point would lose work.
    if (iteration.number == 0 || !(iteration.residual < saved_residual_)) return;
    if (holds_last_iterate_ || !is_due(0)) return;
    try_saving([&] { save({iteration.number, iteration.residual}, x, y); });
  };
  options.bookmark = std::make_shared<detail::Bookmark>();
  options.bookmark->is_due = [this] { return is_due(kLeastSecondsWithinStep); };
  options.bookmark->save = [this](const Midway& midway) { save_midway(midway); };
}

bool Checkpoints::is_due(double least) {
  const double interval = flags_.checkpoint_interval.value_or(std::max(least, interval_));
  requested_ = take_save_request() || requested_;
  return comm_.any(requested_ || since_save_.seconds() >= interval);
}

void Checkpoints::save_midway(const Midway& midway) {
  // An interior point advances even while the best point stays, up to rounding, what it was.
  if (!(midway.residual < (midway.iterate ? 1.001 : 0.999) * saved_residual_)) return;
  try_saving([&] {
    save({1, midway.residual}, midway.best.variables, midway.best.rows, midway.iterate);
    holds_last_iterate_ = midway.last;
  });
}

void Checkpoints::try_saving(const std::function<void()>& work) {
  // Saving then takes at most a tenth of the time.
  constexpr double kSolvingPerSaving = 9;
  const Stopwatch saving;
  try {
    work();
  } catch (const Error& error) {
    if (!std::exchange(warned_, true)) {
      console_.error(std::string(error.what()) + "; the solve goes on, and will try again");
    }
  }
  interval_ = kSolvingPerSaving * saving.seconds();
  since_save_ = {};
  requested_ = false;
}

void Checkpoints::save(Progress progress, const Vector& x, const Vector& y,
                       const std::optional<InteriorIterate>& iterate) {
  progress.iterations += earlier_iterations_;
  CheckpointWriter file(comm_, path_, fingerprint_, progress);
  job_.save(file, x, y);
  if (iterate) save_iterate(file, *iterate);
  file.commit();
  saved_residual_ = progress.residual;
}

void Checkpoints::finish(const Solution& solution) {
  const Summary& summary = solution.summary;
  if (holds_last_iterate_ && !summary.solved()) return;
  if (summary.residual < saved_residual_)
    save({summary.iterations, summary.residual}, solution.x, solution.y);
}

}  // namespace minty::cli
