#include "drivers/output/heartbeat.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <system_error>

#include "drivers/output/outcome.hpp"

namespace minty::cli {

Heartbeat::Heartbeat(const Console& console) : console_(console) {
  if (!console.prints()) return;
  try {
    thread_ = std::thread(&Heartbeat::beat, this);
  } catch (const std::system_error&) {
    // The solve can do without.
  }
}

Heartbeat::~Heartbeat() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    over_ = true;
  }
  woken_.notify_one();
  thread_.join();
}

void Heartbeat::note(const InnerContext& context) {
  const std::lock_guard lock(mutex_);
  work_ = context.work;
  residual_ = context.inner_residual;
  linear_solver_ = context.linear_solver;
}

void Heartbeat::end_iteration() {
  const std::lock_guard lock(mutex_);
  counted_ = work_;
  residual_ = kInfinity;
  last_word_at_ = clock_.seconds();
}

std::string Heartbeat::report() const {
  // Each coarser grid counts its own work from zero.
  const auto since = [&](std::int64_t Work::*count) {
    return std::max<std::int64_t>(0, work_.*count - counted_.*count);
  };
  std::string text = fmt::format("        after {:.0f} s: {}", clock_.seconds(),
                                 counted(since(&Work::inner_iterations), "inner iteration"));
  if (since(&Work::linear_iterations) > 0) {
    text += fmt::format(" and {} linear", since(&Work::linear_iterations));
  }
  if (residual_ < kInfinity) text += fmt::format(", residual {:.3e}", residual_);
  if (!linear_solver_.empty()) text += ", linear solver " + linear_solver_;
  return text + "\n";
}

void Heartbeat::beat() {
  constexpr double kSilence = 3;
  std::unique_lock lock(mutex_);
  while (!woken_.wait_for(lock, std::chrono::milliseconds(250), [this] { return over_; })) {
    if (clock_.seconds() - last_word_at_ < kSilence) continue;
    last_word_at_ = clock_.seconds();
    try {
      console_.print(report());
    } catch (const std::bad_alloc&) {
      return;
    }
  }
}

}  // namespace minty::cli
