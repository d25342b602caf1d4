#pragma once

// Internal.

#include <optional>
#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty {

/// Collective. QᵀAQ for a permutation Q.
Matrix permuted(const Matrix& a, const Matrix& permutation);

/// The same for one matrix after another. While their pattern stays the same, only values move.
class MatrixMover {
 public:
  explicit MatrixMover(Matrix permutation) : permutation_(std::move(permutation)) {}

  /// Collective.
  Matrix move(const Matrix& a);

 private:
  void plan(const Matrix& a);

  Matrix permutation_;
  std::vector<Index> given_pattern_;
  std::optional<Matrix> moved_pattern_;
  /// For each rank, which stored entries go to it, and where those that come from it are stored.
  std::vector<std::vector<Index>> sent_;
  std::vector<std::vector<Index>> places_;
};

}  // namespace minty
