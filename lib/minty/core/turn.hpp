#pragma once

// Internal. PETSc has process-wide state and no locks, so threads take turns in the library.

#include <new>

#include "minty/core/comm.hpp"

namespace minty {

/// While it lives, other threads wait to enter the library. A thread may hold any number at once,
/// as it does when a callback starts a solve.
class Turn {
 public:
  /// Throws an Error if the thread inside has gone to sleep for seconds, perhaps to wait for this.
  Turn();
  /// For a collective call. Threads cannot queue for calls on several ranks, since each rank would
  /// have its own order. So this also throws if another thread is in such a call.
  explicit Turn(const Comm& comm);
  /// For destructors, which must then ask `held`.
  explicit Turn(std::nothrow_t) noexcept;
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

  bool held() const { return held_; }

 private:
  bool held_ = false;
  bool collective_ = false;
};

inline constexpr const char* kClash =
    "two threads called Minty at once, both on several ranks: make such calls from one thread at "
    "a time";

/// Whether a thread was refused a collective call, which other ranks may have entered.
bool threads_clashed();
void forget_clash();

}  // namespace minty
