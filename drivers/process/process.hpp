#pragma once

#include <utility>
#include <vector>

namespace minty::cli {

/// Spares Open MPI the search for networks and devices that one process cannot use. Call it before
/// MPI starts, and never under a launcher. Variables that the user has set are kept.
void shorten_lone_start();

/// While it lives, BLAS has one thread, since the ranks fill the cores, unless the user has set a
/// number.
class OneBlasThread {
 public:
  OneBlasThread();
  OneBlasThread(const OneBlasThread&) = delete;
  OneBlasThread& operator=(const OneBlasThread&) = delete;
  ~OneBlasThread();

 private:
  /// Each library's function that sets the number, and the number it had.
  std::vector<std::pair<void (*)(int), int>> before_;
};

/// From now on SIGINT and SIGTERM only make `stop_requested` true, and SIGUSR1 the next
/// `take_save_request`. A SIGINT that comes a second or more after the first request ends the
/// process.
void catch_stop_signals();
bool stop_requested();
bool take_save_request();

/// The most resident memory that this process has held.
double peak_memory_mb();

}  // namespace minty::cli
