#pragma once

// Internal.

#include "minty/inner/aggregate_system.hpp"
#include "minty/inner/kkt_problem.hpp"

namespace minty {

/// Solves linearized VIs by the solver that the options name, and keeps symbolic factorizations
/// from one call to the next.
class InnerSolver {
 public:
  explicit InnerSolver(InnerContext& context)
      : context_(context), kkt_(context), aggregates_(context) {}

  /// Collective. Aims at a natural residual of `tolerance`, and returns the best step it found.
  /// `most_iterations` bounds the semismooth solver, for a caller with a cheaper way out.
  InnerSolution solve(const LinearizedVi& vi, double tolerance, int most_iterations = 1000);

 private:
  InnerContext& context_;
  KktProblem kkt_;
  AggregateSystem aggregates_;
};

}  // namespace minty
