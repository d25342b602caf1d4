#pragma once

// Internal. Both calls are collective, and offer their iterates to the problem until its best
// residual is within `tolerance` or no progress is left.

#include "minty/inner/kkt/kkt_problem.hpp"

namespace minty {

/// Newton's method on the Fischer-Burmeister equations, from `problem.start()`, inside a proximal
/// loop that makes each system nonsingular when the problem is monotone.
void semismooth(KktProblem& problem, double tolerance, int most_iterations);

/// A few full Newton steps on the natural residual, from a w close to a solution.
void polish(KktProblem& problem, Vector w, double tolerance);

}  // namespace minty
