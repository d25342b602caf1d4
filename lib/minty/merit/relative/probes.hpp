#pragma once

// Internal. Evaluations of F away from a point, which test what its Jacobian suggests. Calls are
// collective.

#include <utility>

#include "minty/problem/problem.hpp"

namespace minty {

/// The problem's start and F there. Nothing if it has no usable one.
std::optional<std::pair<Vector, Vector>> forces_at_start(Problem& problem);

/// For each force, the factor by which the Jacobian overstates the effect of a small relative
/// change of x, as beside a singularity. It is 1 wherever that is not clear. `terms` are the
/// forces' sizes.
Vector overstatement(Problem& problem, const Jacobian& jacobian, const Vector& x, const Vector& f,
                     const Vector& terms);

}  // namespace minty
