#pragma once

// Internal. Both calls are collective, and offer their iterates to the problem until it is done
// or no progress is left.

#include "minty/inner/kkt/kkt_problem.hpp"

namespace minty {

/// Newton's method on the Fischer-Burmeister equations, from `problem.start()`, inside a proximal
/// loop that makes each system nonsingular when the problem is monotone.
void semismooth(KktProblem& problem, int most_iterations);

/// A few full Newton steps on the natural residual, from a w close to a solution.
void polish(KktProblem& problem, Vector w);

}  // namespace minty
