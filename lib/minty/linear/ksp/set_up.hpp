#pragma once

// Internal. Tells a linear solver that cannot work from a matrix on which it breaks down.

#include <petscksp.h>

#include "minty/core/comm.hpp"

namespace minty {

/// Collective. KSPSetUp, which is false on all ranks after a numerical breakdown on any: another
/// matrix may do. Any other failure throws an Error with PETSc's reason. `factoring` is the
/// preconditioner that does the work, which may lie inside the KSP's own.
bool set_up_ksp(const Comm& comm, KSP ksp, PC factoring);

/// Throws if the options under `prefix` ask for geometric multigrid, at any depth. There are no
/// grids to give it, and PETSc would crash.
void require_grids(const std::string& prefix);

/// Collective. KSPSetFromOptions, with an Error for a solver that cannot work.
void take_options(const Comm& comm, KSP ksp, const std::string& prefix);

/// `check` for the code of a KSPSolve into `x`. The Error names the solver.
void check_solve(PetscErrorCode code, KSP ksp, Vec x);

}  // namespace minty
