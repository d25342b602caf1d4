#pragma once

// Internal.

#include "minty/methods/run.hpp"
#include "minty/problem/aggregate_problem.hpp"

namespace minty {

/// Cyclic decomposition of an AggregateProblem. One block at a time, it shifts each option's share
/// to the block's cheapest option by a diagonal Newton step, and updates the costs that changed.
///
/// Each rank sweeps against its own copy of the aggregates. The changes are then summed, under one
/// line search. Calls are collective.
class BlockSweeps {
 public:
  /// Works on x in place.
  BlockSweeps(Run& run, const AggregateProblem& problem, Vector& x);

  /// Sweeps until the excess, Σ x_j (cost of j − least cost in j's block), falls to `reduction`
  /// times its first value, or `most` times. Returns the reduction reached.
  double run(double reduction, int most);

 private:
  double sweep(Index part, Index parts);
  double relax(Index block);
  void equalize(Index from, Index to);
  double excess_cost() const;
  void shift(double amount);
  void combine(std::span<const double> x_before, const std::vector<double>& v_before,
               const std::vector<double>& cost_before, Index first_block, Index end_block);

  Run& run_;
  const Simplices& set_;
  const AggregateCosts& costs_;
  std::shared_ptr<const SparseRows> columns_;
  Vector& x_;

  std::vector<double> v_;
  std::vector<double> cost_;
  std::vector<double> slope_;

  /// The aggregates on which two options differ: the first `losing_` belong to the dearer one.
  std::vector<Index> differing_;
  std::size_t losing_ = 0;
  std::vector<char> mark_;
};

}  // namespace minty
