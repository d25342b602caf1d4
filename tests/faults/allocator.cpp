#include "tests/faults/allocator.hpp"

#include <petscsys.h>

#include <cstdlib>
#include <new>
#include <utility>

namespace minty::test {
namespace {

// Neither allocator takes a context.
thread_local FailingAllocator* active = nullptr;
decltype(PetscTrMalloc) petsc_own = nullptr;

PetscErrorCode petsc_malloc(std::size_t bytes, PetscBool clear, int line, const char* function,
                            const char* file, void** result) {
  if (bytes == 0 || !active->refuses(true)) {
    return petsc_own(bytes, clear, line, function, file, result);
  }
  *result = nullptr;
  return PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_MEM, PETSC_ERROR_INITIAL, "%s",
                    function);
}

}  // namespace

FailingAllocator::FailingAllocator(Allocator which, std::int64_t doomed)
    : which_(which), doomed_(doomed) {
  active = this;
  petsc_own = std::exchange(PetscTrMalloc, petsc_malloc);
}

FailingAllocator::~FailingAllocator() {
  PetscTrMalloc = petsc_own;
  active = nullptr;
}

bool FailingAllocator::refuses(bool of_petsc) {
  if (of_petsc != (which_ == Allocator::petsc)) return false;
  ++count_;
  return count_ == doomed_ || (which_ == Allocator::exhausted && doomed_ > 0 && count_ > doomed_);
}

}  // namespace minty::test

// Not inlined, or compilers would see `free` meet a pointer from `new`.
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  minty::test::FailingAllocator* allocator = minty::test::active;
  const bool refused = allocator != nullptr && allocator->refuses(false);
  if (void* memory = refused ? nullptr : std::malloc(bytes > 0 ? bytes : 1)) return memory;
  if (const std::new_handler handler = std::get_new_handler()) handler();
  throw std::bad_alloc();
}

void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  return std::malloc(bytes > 0 ? bytes : 1);
}

[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }

[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept {
  std::free(memory);
}
