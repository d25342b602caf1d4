#pragma once

// Internal.

#include <functional>
#include <span>
#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty {

/// Where a square matrix has its entries, in compressed rows with SuiteSparse's indices.
struct Pattern {
  std::vector<int> start;
  std::vector<int> column;

  int size() const { return static_cast<int>(start.size()) - 1; }
};

/// Collective. The whole pattern on rank 0, and none elsewhere. It must have under 2³¹ entries.
Pattern gather_pattern(const Matrix& a);

/// Collective. Runs `use` on rank 0 alone, with all values in the order of that pattern. An
/// exception reaches all ranks, and so does the answer.
bool with_gathered_values(const Matrix& a, const std::function<bool(std::span<const double>)>& use);

}  // namespace minty
