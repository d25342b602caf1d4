#pragma once

// Internal. Tells a linear solver that cannot work from a matrix on which it breaks down.

#include <petscksp.h>

#include "minty/core/comm.hpp"

namespace minty {

/// Collective. KSPSetUp, which is false on all ranks after a numerical breakdown on any: another
/// matrix may do. Any other failure throws an Error with PETSc's reason.
bool set_up_ksp(const Comm& comm, KSP ksp);

/// Collective. KSPSetFromOptions, with an Error for a solver that cannot work. `uses_blas`
/// says that the preconditioner may.
void take_options(const Comm& comm, KSP ksp, const std::string& prefix, bool uses_blas);

/// `check` for the code of a KSPSolve into `x`. The Error names the solver.
void check_solve(PetscErrorCode code, KSP ksp, Vec x);

}  // namespace minty
