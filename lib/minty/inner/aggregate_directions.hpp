#pragma once

// Internal.

#include "minty/problem/jacobian.hpp"
#include "minty/sets/simplices.hpp"

namespace minty {

/// The matrix S = B W Bᵀ of one rank's variables, as Eᵀ W' E. W = diag(w) on a box. On a simplex it
/// is diag(w) − wwᵀ / Σw, which keeps the block's sum, so only differences of columns enter: E has
/// a row for each free variable, less its block's heaviest column.
class AggregateDirections {
 public:
  /// `simplices` is null for a box. A weight of zero fixes its variable.
  AggregateDirections(const Factored& jacobian, const Simplices* simplices, const Vector& weight);

  const SparseRows& rows() const { return rows_; }

  /// Moves column a of E to `target[a]`, times `factor[a]`, or drops it where that is zero.
  void transform(std::span<const Index> target, std::span<const double> factor);

  /// result += S force
  void apply(std::span<const double> force, std::span<double> result) const;

  /// Collective. The sum of all ranks' S.
  Matrix assemble(const Layout& layout) const;

 private:
  /// Rows that share a simplex, and the sum of all weights in that simplex.
  struct Group {
    Index end;
    double weight;
  };

  SparseRows rows_;
  std::vector<double> weights_;
  std::vector<Group> groups_;
};

/// W r
Vector weigh(const Simplices* simplices, const Vector& weight, const Vector& r);

}  // namespace minty
