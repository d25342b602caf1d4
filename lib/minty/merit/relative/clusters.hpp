#pragma once

// Internal.

#include <span>
#include <unordered_map>
#include <vector>

#include "minty/linalg/vector.hpp"

namespace minty {

/// The connected parts of a graph on the entries of a distributed vector.
class Clusters {
 public:
  explicit Clusters(const Layout& layout);

  /// Joins one of this rank's entries to any other, both by their global numbers.
  void join(Index own, Index other) {
    const bool is_here = begin_ <= other && other < end_;
    if (!is_here || parent_[own - begin_] != parent_[other - begin_]) merge(own, other);
  }

  /// Collective, after the last `join`. Ties every piece of a part straight to its first entry, in
  /// a number of rounds that grows as the logarithm of the ranks.
  void settle();
  /// Collective, once settled. For each entry, the largest value in its part.
  Vector largest(Vector values);

 private:
  void merge(Index own, Index other);
  Index root(Index i);
  bool share(std::span<const Index> keys, std::vector<double>& top);

  Layout layout_;
  Index begin_;
  Index end_;
  /// A forest over this rank's entries, and then over those of others that they are joined to.
  std::vector<Index> parent_;
  std::vector<Index> foreign_;
  std::unordered_map<Index, Index> place_of_foreign_;
  /// The first entries of parts, where they are foreign.
  std::vector<Index> heads_;
};

/// Collective. For each entry, the largest value among all entries with its label.
Vector largest_by_label(std::span<const Index> labels, const Vector& values);

}  // namespace minty
