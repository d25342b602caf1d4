#pragma once

// Internal.

#include "minty/inner/linearized_vi.hpp"
#include "minty/linear/ksp/linear_solver.hpp"

namespace minty {

/// Solves linearized VIs on a set that is known only by its projection and that projection's
/// derivative: semismooth Newton on the natural map, with matrix-free GMRES.
class NaturalNewton {
 public:
  explicit NaturalNewton(InnerContext& context) : context_(context) {}

  /// Collective. The best step found, which ends in the set. Throws if the options ask for a solver
  /// that needs linear constraints.
  InnerSolution solve(const LinearizedVi& vi, double tolerance, int most_iterations);

 private:
  InnerContext& context_;
  std::optional<LinearSolver> gmres_;
};

}  // namespace minty
