#pragma once

// Internal. What a rank knows of its own failure before the other ranks do. Nothing here allocates,
// since memory may be what failed.

#include "minty/core/error.hpp"

namespace minty {

struct Cause {
  Error::Kind kind = Error::Kind::internal;
  const char* text = "";
  /// Memory ran out or PETSc failed, so the rank may have skipped its part of some communication.
  bool sudden = false;
};

inline constexpr const char* kOutOfMemory = "out of memory";

/// In a catch block. The text lasts as long as the exception.
Cause current_cause(Error::Kind foreign);

/// Records a sudden failure of this thread, whatever becomes of its exception.
void note_failure(const char* text) noexcept;
/// Null if there is none that the other ranks have yet to hear of.
const char* noted_failure() noexcept;
void forget_failure() noexcept;

/// Notes a failure where nothing may be thrown, for the next collective call to raise.
void note_unraised_failure(const char* text) noexcept;
bool has_unraised_failure() noexcept;
/// For a failure that concerns no other rank.
inline void forget_raised_failure() noexcept {
  if (!has_unraised_failure()) forget_failure();
}

/// Prints the cause and ends every process. Only for a rank that the others wait for in vain.
[[noreturn]] void abort_job(int rank, const char* cause) noexcept;

}  // namespace minty
