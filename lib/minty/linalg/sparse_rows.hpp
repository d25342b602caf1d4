#pragma once

#include <span>
#include <vector>

#include "minty/linalg/layout.hpp"

namespace minty {

/// One entry of a sparse matrix.
struct Entry {
  Index row = 0;
  Index column = 0;
  double value = 0;
};

/// Sparse rows held by one rank, in compressed form. With no `value`s at all, every entry is 1.
struct SparseRows {
  /// Row i is the entries from `start[i]` up to `start[i + 1]`.
  std::vector<std::size_t> start = {0};
  std::vector<Index> column;
  std::vector<double> value;

  /// `rows` rows, numbered from 0, from entries in any order.
  static SparseRows from_entries(Index rows, std::span<const Entry> entries);

  /// Appends an entry to the open row; `end_row` closes it.
  void add(Index in_column, double entry) {
    column.push_back(in_column);
    value.push_back(entry);
  }
  void end_row() { start.push_back(column.size()); }

  Index rows() const { return static_cast<Index>(start.size()) - 1; }
  std::span<const Index> columns_of(Index row) const {
    return {column.data() + start[row], column.data() + start[row + 1]};
  }
  double value_at(std::size_t k) const { return value.empty() ? 1 : value[k]; }

  /// The product of one row with x.
  double dot(Index row, std::span<const double> x) const {
    double sum = 0;
    if (value.empty()) {
      for (const Index j : columns_of(row)) sum += x[j];
    } else {
      for (std::size_t k = start[row]; k < start[row + 1]; ++k) sum += value[k] * x[column[k]];
    }
    return sum;
  }

  /// y += factor * row
  void scatter(Index row, double factor, std::span<double> y) const {
    if (value.empty()) {
      for (const Index j : columns_of(row)) y[j] += factor;
    } else {
      for (std::size_t k = start[row]; k < start[row + 1]; ++k) y[column[k]] += factor * value[k];
    }
  }

  /// The same matrix with explicit values, each row sorted and its repeated entries summed.
  SparseRows canonical() const;
};

}  // namespace minty
