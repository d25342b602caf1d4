#pragma once

// Internal.

#include "minty/inner/kkt/kkt_problem.hpp"

namespace minty {

/// Semismooth Newton steps on the natural residual of a box, from w. Each puts the variables whose
/// force holds them at a bound on it, and solves for the others: roughly while that set changes.
///
/// It has no safeguard, and gives up once it stops gaining. Collective.
void active_set(KktProblem& problem, Vector w);

}  // namespace minty
