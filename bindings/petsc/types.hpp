#pragma once

// What PETSc calls. No exception may leave these functions, nor those that they install.

#include <petscsnes.h>
#include <petsctao.h>

#include "minty/core/petsc.hpp"

namespace minty::hosted {

PetscErrorCode create_snes(SNES snes);
PetscErrorCode create_tao(Tao tao);

/// Collective. Makes `work` like `solution`, if it is null or an earlier solve left it another
/// length.
void fit_to(Vec solution, Vec& work);

/// In a catch block. Raises the exception as an error of PETSc's on this rank, and returns its
/// code.
PetscErrorCode raise_in_petsc() noexcept;

template <class Work>
PetscErrorCode guarded(const Work& work) noexcept {
  try {
    work();
    return kPetscSuccess;
  } catch (...) {
    return raise_in_petsc();
  }
}

}  // namespace minty::hosted
