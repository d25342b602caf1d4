#include "minty/core/blas.hpp"

#include <dlfcn.h>
#include <sys/mman.h>

#include <cstddef>

#include "minty/core/failure.hpp"
#include "minty/core/turn.hpp"

namespace minty {

void reserve_blas_buffer() {
  const Turn turn;
  // OpenBLAS keeps the buffer for the life of the process.
  static bool reserved = false;
  if (reserved) return;
  const auto take = reinterpret_cast<void* (*)(int)>(dlsym(RTLD_DEFAULT, "blas_memory_alloc"));
  const auto give = reinterpret_cast<void (*)(void*)>(dlsym(RTLD_DEFAULT, "blas_memory_free"));
  if (take != nullptr && give != nullptr) {
    // A little more than its size on x86-64. No page is touched.
    constexpr std::size_t kBytes = std::size_t{129} << 20;
    void* trial = mmap(nullptr, kBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (trial == MAP_FAILED) {
      note_failure("out of memory: OpenBLAS needs 128 MB of address space for its buffer");
      throw Error(Error::Kind::internal, noted_failure());
    }
    munmap(trial, kBytes);
    give(take(0));
  }
  reserved = true;
}

}  // namespace minty
