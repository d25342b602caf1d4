#pragma once

// Internal.

#include "minty/inner/kkt_problem.hpp"

namespace minty {

/// Mehrotra's predictor-corrector method, from an infeasible start. It offers its iterates to the
/// problem until the best residual is within `tolerance`, or no progress is left. A `warm` start
/// keeps close to `problem.start()`. Collective.
void interior_point(KktProblem& problem, double tolerance, bool warm);

}  // namespace minty
