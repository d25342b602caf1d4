#pragma once

// Internal.

#include "minty/inner/linearized_vi.hpp"
#include "minty/linalg/linear_solver.hpp"
#include "minty/sets/simplices.hpp"

namespace minty {

/// The Newton system of a factored Jacobian, reduced to its aggregates:
///
///     (I + B W Bᵀ K) u = b
///
/// W = diag(w) on a box. On a simplex it is diag(w) − wwᵀ / Σw, which keeps the block's sum, so
/// only the differences between the block's columns enter. The system is scaled by the root of K's
/// diagonal, which makes it symmetric when K is diagonal. Calls are collective but `weigh`.
class AggregateSystem {
 public:
  explicit AggregateSystem(InnerContext& context) : context_(context) {}

  /// `simplices` is null for a box. A weight of zero fixes its variable. The factors and the set
  /// must outlive their use here.
  bool set_up(const Factored& jacobian, const Simplices* simplices, const Vector& weight);

  /// u, with a scaled residual of `tolerance` times that of u = 0. Both are whole on every rank.
  std::vector<double> solve(std::vector<double> b, double tolerance);

  /// W r
  Vector weigh(const Vector& r) const;

  bool is_direct() const { return context_.options.linear == Linear::direct; }

 private:
  /// Rows of `directions_` that share a simplex, and the sum of all weights in that simplex.
  struct Group {
    Index end;
    double weight;
  };

  void collect_directions(const Factored& jacobian);
  void select_aggregates(const SparseRows& coupling);
  Vector diagonal() const;
  void multiply(const Vector& p, Vector& result);
  Matrix assemble() const;

  InnerContext& context_;
  const Simplices* simplices_ = nullptr;
  std::optional<Vector> weight_;

  /// E, with B W Bᵀ = Eᵀ W' E: a row for each free variable, less its block's heaviest column.
  SparseRows directions_;
  std::vector<double> direction_weights_;
  std::vector<Group> groups_;

  /// The aggregates that the system couples, with the roots of their diagonal entries of K.
  std::vector<Index> active_;
  std::vector<double> root_;
  /// K on those aggregates, scaled to a unit diagonal. Absent where that is the identity.
  std::optional<SparseRows> coupling_;

  std::optional<Layout> layout_;
  std::optional<LinearSolver> solver_;
};

}  // namespace minty
