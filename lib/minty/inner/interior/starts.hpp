#pragma once

// Internal. Where a path begins. Each call is collective, and returns the size that it gave to the
// slacks and to the duals.

#include "minty/inner/interior/path_point.hpp"

namespace minty {

/// Leaves w. Slacks and duals are as large as the residual, which is about how far they must move.
PrimalDual start_warm(PathPoint& point);

/// Mehrotra's start: solves with each bounded value tied to its nearest feasible value by a unit
/// spring, and sees how far the result is from satisfying the signs.
PrimalDual start_cold(PathPoint& point);

/// Steps stay short when the solution is much larger than the start. If w has outgrown `size`, this
/// starts again from a larger μ.
std::optional<PrimalDual> start_larger(PathPoint& point, PrimalDual size);

}  // namespace minty
