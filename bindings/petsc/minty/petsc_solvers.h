#ifndef MINTY_PETSC_SOLVERS_H
#define MINTY_PETSC_SOLVERS_H

/* Minty as a type of SNES and of Tao, for C and C++ programs that link libminty_petsc. */

#include <petscsys.h>

#define SNESMINTY "minty"
#define TAOMINTY "minty"

/* Registers both types. Call it on each rank after PetscInitialize. A second call does no harm. */
PETSC_EXTERN __attribute__((visibility("default"))) PetscErrorCode MintyRegister(void);

#endif
