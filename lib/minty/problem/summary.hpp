#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "minty/linalg/vector.hpp"

namespace minty {

enum class Status {
  solved,            ///< The residuals on the caller's own problem meet the tolerances.
  iteration_limit,   ///< `Options::max_iterations` was reached.
  time_limit,        ///< `Options::time_limit` was reached.
  stalled,           ///< The method can make no more progress; the message says why.
  interrupted,       ///< `Options::listener` or `Options::should_stop` asked for it.
  evaluation_error,  ///< F or its Jacobian failed.
  infeasible,        ///< The set is empty, or there is provably no solution.
};

/// The enumerator's own name.
std::string to_string(Status status);

/// What one iteration did. Iteration 0 is the start.
struct Iteration {
  int number = 0;
  /// The kind of step, such as "newton" or "sweep".
  std::string step;
  double step_length = 0;
  /// After the step.
  double residual = kInfinity;
  /// The method's merit function after the step, if it has one.
  std::optional<double> merit;
  /// Within this iteration: the inner solver's iterations or the sweeps, and Krylov iterations.
  std::int64_t inner_iterations = 0;
  std::int64_t linear_iterations = 0;
  Index unknowns = 0;
  /// Since the solve began.
  double seconds = 0;
};

/// What a solve spent. Counts are the same on every rank; seconds are this rank's.
struct Work {
  std::int64_t evaluations = 0;
  std::int64_t jacobians = 0;
  /// Linearized problems solved.
  std::int64_t newton_steps = 0;
  /// Projections and other subproblems that are not linearizations of F.
  std::int64_t projections = 0;
  std::int64_t inner_iterations = 0;
  std::int64_t linear_iterations = 0;

  double evaluation_seconds = 0;
  double jacobian_seconds = 0;
  double inner_seconds = 0;
  double generation_seconds = 0;

  /// Numeric factorizations of Newton systems. Those within a preconditioner do not count.
  std::int64_t factorizations = 0;

  Work& operator+=(const Work& more);
};

/// The account of a solve.
struct Summary {
  Status status = Status::stalled;
  /// One sentence that says why the solve ended.
  std::string message;
  std::string method;
  /// Of the point returned.
  double residual = kInfinity;
  /// A bound on the Euclidean distance from that point to the solution: (4.8) of Larsson and
  /// Patriksson.
  std::optional<double> distance_bound;
  /// The modulus of strong monotonicity on which the bound rests.
  std::optional<double> modulus;
  int iterations = 0;
  double seconds = 0;
  Work work;
  std::vector<Iteration> history;
  /// Of the point returned: its error beside the sizes of the problem's own terms, in any units.
  double relative_residual = kInfinity;
  /// What last solved a Newton system, in words. Empty if none was solved.
  std::string linear_solver = {};

  bool solved() const { return status == Status::solved; }
};

/// A proof that there is no solution: weights under which the problem's conditions add up to a
/// contradiction. docs/methods.md states the sums to check.
struct Certificate {
  /// One for each variable's force. All zero when the set itself is empty.
  Vector direction;
  /// One for each row.
  Vector multipliers;
};

/// The best point found, solved or not, and its account.
struct Solution {
  Vector x;
  /// The multipliers of a Polyhedron's rows: positive at a lower bound, negative at an upper one.
  /// Other sets have none.
  Vector y;
  Summary summary;
  /// Where Minty itself proved the status `infeasible`.
  std::optional<Certificate> certificate = std::nullopt;
};

}  // namespace minty
