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
  void join(Index own, Index other);

  /// Collective. For each entry, the largest value in its part.
  Vector largest(Vector values);

 private:
  Index root(Index i);

  Layout layout_;
  /// A forest over this rank's entries, and then over those of others that they are joined to.
  std::vector<Index> parent_;
  std::vector<Index> foreign_;
  std::unordered_map<Index, Index> place_of_foreign_;
};

/// Collective. For each entry, the largest value among all entries with its label.
Vector largest_by_label(std::span<const Index> labels, const Vector& values);

}  // namespace minty
