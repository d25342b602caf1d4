#pragma once

#include <cstdint>

namespace minty::cli {

/// What one rank has sent to others.
struct Messages {
  /// Inside MPI, so waiting for a slower rank counts too.
  double seconds = 0;
  std::int64_t sends = 0;
  std::int64_t send_bytes = 0;
  /// The distinct ranks that those sends went to.
  std::int64_t neighbours = 0;
  std::int64_t collectives = 0;
  /// For each call, the larger of what this rank gives and what it gets.
  std::int64_t collective_bytes = 0;
};

/// Counts the MPI calls of the whole process, PETSc's included, while it lives. One at a time.
class MessageMeter {
 public:
  MessageMeter();
  MessageMeter(const MessageMeter&) = delete;
  MessageMeter& operator=(const MessageMeter&) = delete;
  ~MessageMeter();

  Messages read() const;
};

}  // namespace minty::cli
