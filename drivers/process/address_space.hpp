#pragma once

// Under `ulimit -v`, the libraries below Minty may hang where they should fail.

namespace minty::cli {

/// If the address space is capped, spends less of it, and makes sure that the process can exit.
/// Call it first in main, which it may start again with its `arguments`.
void prepare_for_capped_memory(char** arguments);

/// Throws an Error if MPI might not fit. With too little room it starts half connected, and hangs.
void require_room_for_mpi();

}  // namespace minty::cli
