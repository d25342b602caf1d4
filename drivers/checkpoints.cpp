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
    : comm_(comm),
      flags_(flags),
      job_(job),
      console_(console),
      path_(flags.checkpoint_file()),
      interval_(flags.checkpoint_interval.value_or(0)) {
  comm.together([&] {
    if (comm.is_root()) prepare_checkpoint_folder(flags.checkpoint);
  });
  const OutputFile trial(comm, path_);
  catch_save_signal();
}

std::optional<std::int64_t> Checkpoints::begin(Problem& problem, Options& options) {
  fingerprint_ = job_.fingerprint();
  since_save_ = {};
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

void Checkpoints::save(int iterations, double residual, const Vector& x, const Vector& y) {
  if (!(residual < saved_residual_)) return;
  CheckpointWriter file(comm_, path_, fingerprint_, {earlier_iterations_ + iterations, residual});
  job_.save(file, x, y);
  file.commit();
  saved_residual_ = residual;
}

void Checkpoints::after(const Iteration& iteration, const Vector& x, const Vector& y) {
  // Saving then takes at most a tenth of the time.
  constexpr double kSolvingPerSaving = 9;
  // The start is not worth a file, and a worse point would lose work.
  if (iteration.number == 0 || !(iteration.residual < saved_residual_)) return;
  if (!comm_.any(take_save_request() || since_save_.seconds() >= interval_)) return;
  const Stopwatch saving;
  try {
    save(iteration.number, iteration.residual, x, y);
  } catch (const Error& error) {
    if (!std::exchange(warned_, true)) {
      console_.error(std::string(error.what()) + "; the solve goes on, and will try again");
    }
  }
  interval_ = flags_.checkpoint_interval.value_or(kSolvingPerSaving * saving.seconds());
  since_save_ = {};
}

void Checkpoints::finish(const Solution& solution) {
  save(solution.summary.iterations, solution.summary.residual, solution.x, solution.y);
}

}  // namespace minty::cli
