#pragma once

// Internal.

#include <mpi.h>

#include <array>
#include <vector>

namespace minty {

/// Lets a failed rank tell ranks that are stuck from ranks that are still at work.
///
/// Every rank keeps a few receives posted. A synchronous send to one of them completes only when
/// that rank is inside MPI. If all ranks answer such probes at once, for seconds on end, and still
/// do not come, then they are waiting elsewhere. A rank that computes gives no answer, and may take
/// as long as it needs. Until a rank fails, nothing is sent.
class Watch {
 public:
  /// The tags from this one on are free for other uses of the communicator.
  static constexpr int kFirstFreeTag = 2;

  explicit Watch(MPI_Comm comm);
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch();

  /// Waits for a collective `request`. False if the other ranks are stuck, which one rank alone
  /// finds out.
  bool wait(MPI_Request& request);
  /// Collective. Makes ready for the next failure, once some rank may have called `wait`.
  void reset();

 private:
  static constexpr int kMostProbes = 24;

  void listen(MPI_Request& ear, int tag);
  void probe();

  MPI_Comm comm_;
  int rank_ = 0;
  /// On rank 0. The rank whose claim it takes is the only one that probes.
  MPI_Request claim_ear_ = MPI_REQUEST_NULL;
  std::array<MPI_Request, kMostProbes> probe_ears_ = {};
  bool claimed_ = false;
  int probes_sent_ = 0;
  /// The claim, or the latest probe of each rank.
  std::vector<MPI_Request> sends_;
};

}  // namespace minty
