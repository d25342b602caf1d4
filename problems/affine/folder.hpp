#pragma once

#include <string>

#include "problems/affine/affine_problem.hpp"

namespace minty {

/// Collective. Reads a problem folder, as docs/formats.md describes it. The set is a Polyhedron if
/// the folder has `A.mtx`, and a Box if not. Crossed bounds throw an Error of kind `infeasible`,
/// and other flaws one of kind `input`.
AffineProblem read_folder(const Comm& comm, const std::string& folder);

}  // namespace minty
