#pragma once

// Internal. To destroy a parallel factorization, its ranks wait for each other. A rank that unwinds
// alone must first reach the others, so it puts that off until they meet.

#include <mpi.h>

namespace minty {

/// Calls `destroy` on a PETSc object: now, or later if that could block a rank that has failed.
/// If it returns an error code, that becomes an unraised failure.
void dispose(void* object, int (*destroy)(void*)) noexcept;

/// For ranks that have just met. Destroys what was put off on `comm`, or on any if that is null.
void dispose_of_deferred(MPI_Comm comm) noexcept;

/// For ranks that are out of step, and may hold different solvers. Those that they have now are
/// never destroyed, and their memory is lost.
void write_off_objects(MPI_Comm comm) noexcept;

/// Forgets all that, as PETSc ends.
void end_disposal() noexcept;

}  // namespace minty
