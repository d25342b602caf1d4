#pragma once

// Internal.

#include <optional>
#include <string>

#include "minty/core/comm.hpp"
#include "minty/core/failure.hpp"
#include "minty/core/roll.hpp"
#include "minty/core/watch.hpp"

namespace minty {

/// The library's own line between the ranks of one communicator, on which failures travel.
///
/// A failed rank unwinds to the end of its `Comm::together` and joins the next roll call:
///
/// - If the others come to the same place, all throw its Error, and may go on.
/// - If they come to another, or the failure was sudden and spared some ranks, messages may be half
///   sent. The channel is then broken: this call and every later one throw an `internal` Error.
/// - If they are stuck in a call of PETSc or MPI, the failed rank aborts the job.
///
/// The caller holds a Turn.
class Channel {
 public:
  /// The tag for messages that follow a roll call.
  static constexpr int kTag = Watch::kFirstFreeTag;

  /// For a communicator of several ranks, which keeps it. Collective the first time.
  static Channel& of(const Comm& comm);
  /// Null if there has been no collective call on the communicator.
  static Channel* find(MPI_Comm comm);

  /// Takes over `copy`, a duplicate of the communicator.
  Channel(const Comm& comm, MPI_Comm copy);

  MPI_Comm handle() const { return copy_.handle; }
  void require_whole() const;

  /// Collective. Returns the result over all ranks, or throws on all if one gives a `cause`.
  Roll call(Roll own, const Cause* cause = nullptr);
  /// Collective. The same, but failures at one place are only counted.
  Roll count(Roll own, const Cause* cause) { return meet(own, cause, true); }

  /// The two ends of `Comm::together`. `close` is collective, and throws as `call` does. It returns
  /// whether all ranks `agree`.
  void open();
  bool close(const Cause* cause, bool agree = true);

  /// Collective, as the last call. Ranks that are still at work get the `cause`. Unless this one is
  /// `worried`, they may be busy among themselves for as long as they like.
  void leave(const Cause& cause, bool worried);

  /// Whether the last roll call threw.
  bool has_delivered() const { return delivered_; }

 private:
  struct Copy {
    explicit Copy(MPI_Comm taken) : handle(taken) {}
    Copy(const Copy&) = delete;
    Copy& operator=(const Copy&) = delete;
    ~Copy() { MPI_Comm_free(&handle); }
    MPI_Comm handle;
  };

  Roll meet(Roll own, const Cause* cause, bool worried);
  void await(MPI_Request& request, const char* worry, bool heed_threads);
  Error::Kind hear(int speaker, const Cause& own, std::string& text) const;
  [[noreturn]] void break_off(const Roll& all, const Cause* cause);
  void regroup();

  Comm comm_;
  Copy copy_;
  RollReduction reduction_;
  Watch watch_;
  int depth_ = 0;
  bool delivered_ = false;
  /// Why it is broken. Empty if there was no memory to say.
  std::optional<std::string> broken_;
  bool regrouped_ = false;
};

}  // namespace minty
