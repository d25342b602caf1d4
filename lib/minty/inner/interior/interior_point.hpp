#pragma once

// Internal.

#include "minty/inner/interior/iterate.hpp"
#include "minty/inner/kkt/kkt_problem.hpp"

namespace minty {

/// In the order in which they are tried.
enum class Start {
  /// Close to `problem.start()`.
  warm,
  cold,
  /// Cold, with a faint pull towards w = 0. Where the solutions are unbounded, the central path
  /// drifts to ones so large that rounding spoils them; the pull picks a small one.
  damped,
};

/// Mehrotra's predictor-corrector method, from an infeasible start. It offers its iterates to the
/// problem until it is done, or no progress is left. Collective.
void interior_point(KktProblem& problem, Start start);
/// The same, going on from an iterate of an earlier run. Returns how that run had started.
Start resume_interior_point(KktProblem& problem, InteriorIterate saved);

}  // namespace minty
