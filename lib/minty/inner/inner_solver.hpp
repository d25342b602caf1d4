#pragma once

// Internal.

#include "minty/inner/interior/interior_point.hpp"
#include "minty/inner/semismooth/natural_newton.hpp"
#include "minty/linear/aggregate/system.hpp"

namespace minty {

/// Solves linearized VIs by the solver that the options name, and keeps symbolic factorizations
/// from one call to the next.
class InnerSolver {
 public:
  explicit InnerSolver(InnerContext& context)
      : context_(context), kkt_(context), aggregates_(context), natural_(context) {}

  /// Collective. Aims at a natural residual of `tolerance`, and returns the best step it found.
  /// A caller with a cheaper way out may give the semismooth solver a `budget` of iterations.
  InnerSolution solve(const LinearizedVi& vi, double tolerance,
                      std::optional<int> budget = std::nullopt);

  /// Collective. `vi` set up for Newton steps of the caller's own, until the next call here.
  KktProblem& kkt(const LinearizedVi& vi) {
    kkt_.set(vi);
    return kkt_;
  }

  void release_jacobian() { kkt_.release_jacobian(); }

 private:
  /// Goes on with the solve that had reached the point of `here` and the `earlier` iterate.
  InnerSolution resume(const LinearizedVi& here, InteriorIterate earlier);
  InnerSolution solve_kkt(const LinearizedVi& vi, Inner wanted, double tolerance,
                          int most_iterations);
  /// Tries in turn the solvers that come after `done`.
  InnerSolution finish_kkt(const LinearizedVi& vi, Inner wanted, int most_iterations,
                           std::optional<Start> done);

  InnerContext& context_;
  KktProblem kkt_;
  AggregateSystem aggregates_;
  NaturalNewton natural_;
};

}  // namespace minty
