#pragma once

// What the program can do. Each scene takes the words after its name, and prints what it saw.

#include <cstdio>
#include <string>
#include <vector>

#include "minty/core/comm.hpp"

namespace minty::test {

using Words = std::vector<std::string>;

/// ALLOCATOR LINEAR FIRST END POINTS: fails allocations at points FIRST to END − 1, of POINTS that
/// are spread over a job. Each job has a new communicator.
void fail_allocations(const Words& words);
/// ALLOCATOR LINEAR POINT POINTS: one such job on the world, with no `together` around it.
void fail_bare_allocation(const Words& words);
/// WHERE CALL: the last rank throws in a callback, while the others go on to CALL.
void throw_in_callback(const Words& words);
/// The first rank fails at once, in local work that takes the last one seconds.
void fail_unbalanced(const Words& words);
/// The last rank ends at once, while the others talk among themselves for seconds.
void leave_early(const Words& words);
/// HOW: solves from several threads.
void use_threads(const Words& words);

inline void say(const std::string& text) {
  std::printf("rank %d: %s\n", Comm::world().rank(), text.c_str());
  std::fflush(stdout);
}

/// A duplicate of the world.
class OwnComm {
 public:
  OwnComm() { MPI_Comm_dup(MPI_COMM_WORLD, &handle_); }
  OwnComm(const OwnComm&) = delete;
  OwnComm& operator=(const OwnComm&) = delete;
  ~OwnComm() { MPI_Comm_free(&handle_); }
  Comm get() const { return Comm(handle_); }

 private:
  MPI_Comm handle_ = MPI_COMM_NULL;
};

}  // namespace minty::test
