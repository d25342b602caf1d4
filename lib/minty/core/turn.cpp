#include "minty/core/turn.hpp"

#include <pthread.h>

#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <ctime>
#include <mutex>
#include <tuple>

namespace minty {
namespace {

constexpr std::chrono::milliseconds kGlance(100);
constexpr int kMostIdleGlances = 50;

// It guards PETSc's process-wide state, so there is one for the process.
struct Door {
  std::mutex mutex;
  std::condition_variable opened;
  bool shut = false;
  /// The processor time of the thread inside.
  clockid_t clock = 0;
  std::atomic<bool> collective = false;
  std::atomic<bool> clashed = false;
};

// Never destroyed, since a program's static objects may need it as they go.
Door& door() {
  alignas(Door) static std::array<std::byte, sizeof(Door)> room;
  static Door& instance = *new (room.data()) Door;
  return instance;
}

// What one thread holds, and what it has seen of the thread inside while it waited.
struct Visitor {
  int turns = 0;
  int collective_turns = 0;
  std::tuple<clockid_t, std::time_t, long> seen;
  int idle_glances = 0;
};

thread_local Visitor visitor;

// A thread that waits for another uses no processor time.
bool holder_sleeps(clockid_t clock) {
  timespec used{};
  if (clock_gettime(clock, &used) != 0) return false;
  const std::tuple now(clock, used.tv_sec, used.tv_nsec);
  visitor.idle_glances = now == visitor.seen ? visitor.idle_glances + 1 : 0;
  visitor.seen = now;
  return visitor.idle_glances > kMostIdleGlances;
}

bool step_in() {
  if (visitor.turns == 0) {
    Door& d = door();
    std::unique_lock lock(d.mutex);
    while (d.shut) {
      if (holder_sleeps(d.clock)) return false;
      d.opened.wait_for(lock, kGlance);
    }
    d.shut = true;
    pthread_getcpuclockid(pthread_self(), &d.clock);
  }
  ++visitor.turns;
  return true;
}

void step_out() {
  if (--visitor.turns > 0) return;
  Door& d = door();
  const std::lock_guard lock(d.mutex);
  d.shut = false;
  d.opened.notify_one();
}

}  // namespace

Turn::Turn(std::nothrow_t) noexcept : held_(step_in()) {}

Turn::Turn() : Turn(std::nothrow) {
  if (held_) return;
  throw Error::input(
      "another thread has been asleep inside Minty for 5 seconds: a callback must not wait for a "
      "thread that calls Minty");
}

Turn::Turn(const Comm& comm) {
  const bool claims = comm.size() > 1 && visitor.collective_turns == 0;
  if (claims && door().collective.exchange(true)) {
    door().clashed = true;
    throw Error::input(kClash);
  }
  try {
    const Turn first;
    held_ = step_in();
  } catch (...) {
    if (claims) door().collective = false;
    throw;
  }
  collective_ = comm.size() > 1;
  if (collective_) ++visitor.collective_turns;
}

Turn::~Turn() {
  if (collective_ && --visitor.collective_turns == 0) door().collective = false;
  if (held_) step_out();
}

bool threads_clashed() { return door().clashed; }

void forget_clash() { door().clashed = false; }

}  // namespace minty
