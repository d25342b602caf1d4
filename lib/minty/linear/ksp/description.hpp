#pragma once

// Internal.

#include <petscksp.h>

#include <string>

namespace minty {

/// What a KSP does once all options are applied, as in "LU by mumps" or "cg with multigrid".
std::string describe_solver(KSP ksp);

}  // namespace minty
