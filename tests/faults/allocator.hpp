#pragma once

#include <cstdint>

namespace minty::test {

enum class Allocator {
  cpp,        ///< One call of `new` fails.
  exhausted,  ///< So do all later ones.
  petsc,      ///< One call of PetscMalloc fails.
};

/// While it lives, it counts this thread's allocations, and fails number `doomed`, from 1.
class FailingAllocator {
 public:
  FailingAllocator(Allocator which, std::int64_t doomed);
  FailingAllocator(const FailingAllocator&) = delete;
  FailingAllocator& operator=(const FailingAllocator&) = delete;
  ~FailingAllocator();

  std::int64_t count() const { return count_; }
  /// Counts a request to an allocator, and returns whether it is to fail.
  bool refuses(bool of_petsc);

 private:
  Allocator which_;
  std::int64_t doomed_;
  std::int64_t count_ = 0;
};

}  // namespace minty::test
