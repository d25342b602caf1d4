#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "drivers/cli/console.hpp"
#include "minty/core/stopwatch.hpp"
#include "minty/linear/context.hpp"

namespace minty::cli {

/// Says what the inner solver is doing whenever nothing has been printed for a few seconds. It has
/// a thread of its own, which only prints, since one factorization may take minutes.
class Heartbeat {
 public:
  explicit Heartbeat(const Console& console);
  Heartbeat(const Heartbeat&) = delete;
  Heartbeat& operator=(const Heartbeat&) = delete;
  ~Heartbeat();

  void note(const InnerContext& context);
  /// An iteration has ended, and is about to be shown.
  void end_iteration();

 private:
  void beat();
  std::string report() const;

  Console console_;
  Stopwatch clock_;
  std::mutex mutex_;
  std::condition_variable woken_;
  bool over_ = false;
  double last_word_at_ = 0;
  /// The work so far, and at the end of the last iteration.
  Work work_;
  Work counted_;
  double residual_ = kInfinity;
  std::string linear_solver_;
  std::thread thread_;
};

}  // namespace minty::cli
