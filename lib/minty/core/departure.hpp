#pragma once

// Internal. A program may fail on one rank, outside any solve, and go on to end PETSc there. The
// other ranks must not wait for it.

#include "minty/core/comm.hpp"

namespace minty {

/// If `comm` is PETSc's world, makes PetscFinalize call `depart`, whoever calls it. Until then, a
/// failure of `new` is noted, unless the program has a handler of its own for that.
void expect_departure(const Comm& comm);

/// Collective on PETSc's world. Ranks that are still at work there get an Error. If this rank is
/// known to have failed and they are stuck, it aborts the job.
void depart() noexcept;

}  // namespace minty
