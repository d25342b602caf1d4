#pragma once

// Internal.

#include <cstdint>
#include <span>
#include <vector>

#include "minty/linalg/sparse_rows.hpp"

namespace minty {

/// Products with a matrix whose entries are all 1 or −1, laid out for many repeats. Rows are sorted
/// by length and interleaved in slices of eight (the sliced ELLPACK format), so eight sums advance
/// together and few loops end unforeseen. An entry is one index into the list x₀, −x₀, x₁, −x₁, ...
class SignedSums {
 public:
  /// The signs of the entries of `rows`, or of its transpose. `rows` has `columns` columns.
  static SignedSums of(const SparseRows& rows, Index columns);
  static SignedSums of_transpose(const SparseRows& rows, Index columns);

  /// y = A x.
  void multiply(std::span<const double> x, std::span<double> y);

 private:
  /// Lays out rows of these lengths, and returns where each one's first entry goes.
  std::vector<std::size_t> lay_out(const std::vector<Index>& lengths, Index columns);

  /// The rows, longest first.
  std::vector<Index> order_;
  std::vector<std::size_t> slice_start_;
  std::vector<std::uint32_t> entries_;
  /// Ends in a zero, at which the padding points.
  std::vector<double> both_signs_;
};

}  // namespace minty
