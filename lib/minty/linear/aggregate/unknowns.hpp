#pragma once

// Internal.

#include "minty/linear/aggregate/directions.hpp"

namespace minty {

/// Aggregates that every direction moves alike, such as the links of one road, count as one
/// unknown. One that nothing moves, or that has no entry in K, counts as none.
struct AggregateUnknowns {
  AggregateUnknowns() = default;
  /// Collective. Finds the unknowns, and restates `directions` in them.
  AggregateUnknowns(const Comm& comm, const SparseRows& k, AggregateDirections& directions);

  Index size() const { return static_cast<Index>(leader.size()); }

  /// K between the unknowns.
  SparseRows restate(const SparseRows& k) const;

  /// Each aggregate's unknown, or −1, and its sign in that unknown.
  std::vector<Index> unknown;
  std::vector<double> sign;
  /// Each unknown's first aggregate, and the root of its aggregates' summed sizes in K.
  std::vector<Index> leader;
  std::vector<double> root;
};

}  // namespace minty
