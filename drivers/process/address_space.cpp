#include "drivers/process/address_space.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>

#include "minty/core/error.hpp"

namespace minty::cli {
namespace {

bool is_capped() {
  rlimit limit{};
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

// OpenBLAS starts a thread for each core before main, and each takes 128 MB whenever it finds them.
void restart_without_blas_threads(char** arguments) {
  const auto variables = {"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"};
  for (const char* name : variables) {
    if (std::getenv(name) != nullptr) return;
  }
  for (const char* name : variables) setenv(name, "1", 0);
  std::error_code ignored;
  execv(std::filesystem::read_symlink("/proc/self/exe", ignored).c_str(), arguments);
}

}  // namespace

void prepare_for_capped_memory(char** arguments) {
  if (!is_capped()) return;
  restart_without_blas_threads(arguments);
#ifdef __GLIBC__
  // Each thread would reserve 64 MB for a heap of its own.
  mallopt(M_ARENA_MAX, 1);
  // OpenBLAS's destructor waits for its threads, which may be trying for ever to map their buffers.
  on_exit(
      [](int code, void* /*context*/) {
        std::fflush(nullptr);
        std::_Exit(code);
      },
      nullptr);
#endif
}

void require_room_for_mpi() {
  if (!is_capped()) return;
  constexpr std::size_t kBytes = std::size_t{100} << 20;
  void* trial = mmap(nullptr, kBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (trial == MAP_FAILED) {
    throw Error(Error::Kind::internal,
                "out of memory: `ulimit -v` leaves MPI less than 100 MB to start in");
  }
  munmap(trial, kBytes);
}

}  // namespace minty::cli
