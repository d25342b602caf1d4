#pragma once

// Checks of a problem itself, before any solve. Their answers are the same on every rank.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "minty/problem/problem.hpp"

namespace minty {

struct JacobianCheckOptions {
  /// The check runs at three random points near this one. By default, the problem's start.
  std::optional<Vector> near = std::nullopt;
  /// The share of its size by which an entry may be off, beyond the error of the differences.
  double tolerance = 1e-5;
  /// The check stops when it has named this many entries.
  int max_entries = 10;
  std::uint64_t seed = 1;
};

/// ∂F_row/∂x_column, where the problem's Jacobian and differences of F disagree.
struct WrongEntry {
  /// Global, from 0.
  Index row = 0;
  Index column = 0;
  double given = 0;
  double computed = 0;
  /// Whether an assembled Jacobian does not store the entry at all.
  bool missing = false;
  /// The problem's names for the variables `row` and `column`, if it has any.
  std::string row_name = {};
  std::string column_name = {};
};

struct JacobianCheck {
  /// By row, then column.
  std::vector<WrongEntry> wrong;
  /// The point at which they are wrong.
  std::optional<Vector> point;
  /// Of F.
  std::int64_t evaluations = 0;

  bool holds() const { return wrong.empty(); }
};

/// Collective. Compares the Jacobian, in any form, with differences of F that stay within the
/// bounds. The columns of fixed variables are left out. A right Jacobian costs about a hundred
/// evaluations of F at any size, and each wrong entry about as many again.
///
/// Throws an Error of kind `evaluation` if F or the Jacobian fails, or has no value near the point.
JacobianCheck check_jacobian(Problem& problem, const JacobianCheckOptions& options = {});

struct MonotonicityOptions {
  /// The search runs at four random points of the set near this one. By default, the start.
  std::optional<Vector> near = std::nullopt;
  /// The most steps towards the lowest eigenvector at the first point. The others get a quarter.
  int max_iterations = 200;
  /// In seconds. After it, no new point is tried and projections onto a polyhedron give up.
  double time_limit = 30;
  std::uint64_t seed = 1;
};

/// Two points of the set that prove F not to be monotone.
struct Counterexample {
  Vector a;
  Vector b;
  /// ⟨F(a) − F(b), a − b⟩, from F itself, and further below zero than rounding explains.
  double inner_product = 0;
};

struct MonotonicityCheck {
  /// Finding none proves nothing.
  std::optional<Counterexample> counterexample;
  /// How many pairs of points were compared.
  int pairs = 0;
};

/// Collective. Looks for a counterexample along the lowest eigenvector of the Jacobian's symmetric
/// part, among the directions that keep the set's equations, and between the random points. A wrong
/// Jacobian can hide a counterexample, but cannot make one.
MonotonicityCheck check_monotonicity(Problem& problem, const MonotonicityOptions& options = {});

}  // namespace minty
