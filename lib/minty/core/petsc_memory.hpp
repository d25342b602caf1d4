#pragma once

// Internal.

#include <petscsys.h>

namespace minty {

/// Whether `code`, the latest that PETSc has returned, means that memory ran out.
bool petsc_lacks_memory(PetscErrorCode code);

}  // namespace minty
