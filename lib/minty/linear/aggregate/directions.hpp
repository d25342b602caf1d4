#pragma once

// Internal.

#include "minty/linear/aggregate/signed_sums.hpp"
#include "minty/problem/jacobian.hpp"
#include "minty/sets/simplices.hpp"

namespace minty {

/// The matrix S = B W Bᵀ of one rank's variables, as Eᵀ W' E. W = diag(w) on a box. On a simplex it
/// is diag(w) − wwᵀ / Σw, which keeps the block's sum, so only differences of columns enter: E has
/// a row for each free variable, less its block's heaviest column.
class AggregateDirections {
 public:
  /// The rows up to `end` that share a simplex, the variable whose column they subtract, and the
  /// sum of all weights in that simplex.
  struct Group {
    Index end;
    Index pivot;
    double weight;
  };

  /// `simplices` is null for a box. A weight of zero fixes its variable.
  AggregateDirections(const Factored& jacobian, const Simplices* simplices, const Vector& weight);

  const SparseRows& rows() const { return rows_; }
  const std::vector<Group>& groups() const { return groups_; }
  /// On simplices only.
  Index variable(Index row) const { return variables_[row]; }

  /// Moves column a of E to `target[a]`, times `factor[a]`, or drops it where that is zero. E then
  /// has `columns` columns. The calls below come after this one.
  void transform(std::span<const Index> target, std::span<const double> factor, Index columns);

  /// result = E force
  void along(std::span<const double> force, std::span<double> result);
  /// result = Eᵀ amounts
  void spread(std::span<const double> amounts, std::span<double> result);
  /// result = S force
  void apply(std::span<const double> force, std::span<double> result);

  /// Collective. The sum of all ranks' S, with its rows and columns times `scale`.
  Matrix assemble(const Layout& layout, std::span<const double> scale) const;

 private:
  /// E and its transpose again, for fast products.
  struct Signs {
    SignedSums along;
    SignedSums back;
  };

  SparseRows rows_;
  std::optional<Signs> signs_;
  std::vector<double> along_;
  std::vector<double> weights_;
  std::vector<Index> variables_;
  std::vector<Group> groups_;
};

/// W r
Vector weigh(const Simplices* simplices, const Vector& weight, const Vector& r);

}  // namespace minty
