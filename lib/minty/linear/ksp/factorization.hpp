#pragma once

// Internal. Factorizations through PETSc: those on all ranks, and those that its options ask for.

#include <petscpc.h>

#include "minty/linear/ksp/options.hpp"
#include "minty/linear/plan.hpp"

namespace minty {

/// Whether PETSc has to factor, and not SuiteSparse on rank 0.
bool factors_through_petsc(const Comm& comm, const Factorization& chosen,
                           const GivenOptions& given);

/// Collective. Makes `pc` that factorization. Returns the options that its first set-up should
/// have.
DefaultOptions::Settings make_factorization(const Comm& comm, PC pc, const Factorization& chosen,
                                            Symmetry symmetry, const GivenOptions& given);

}  // namespace minty
