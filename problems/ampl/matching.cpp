#include "problems/ampl/matching.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace minty::ampl {
namespace {

class Matcher {
 public:
  Matcher(const SparseRows& matrix, Index columns)
      : matrix_(matrix),
        row_of_(columns, -1),
        column_of_(matrix.rows(), -1),
        reached_from_(columns, -1) {}

  std::vector<Index> match() && {
    take_greedily();
    for (Index row = 0; row < matrix_.rows(); ++row) {
      if (column_of_[row] < 0) augment(row);
    }
    return std::move(row_of_);
  }

 private:
  // Entries count by their share of their row, since a row's scale is arbitrary.
  void take_greedily() {
    std::vector<Entry> entries;
    for (Index row = 0; row < matrix_.rows(); ++row) {
      double total = 0;
      const std::size_t first = entries.size();
      for (std::size_t k = matrix_.start[row]; k < matrix_.start[row + 1]; ++k) {
        entries.push_back({row, matrix_.column[k], std::abs(matrix_.value_at(k))});
        total += entries.back().value;
      }
      for (std::size_t k = first; total > 0 && k < entries.size(); ++k) entries[k].value /= total;
    }
    std::stable_sort(entries.begin(), entries.end(),
                     [](const Entry& a, const Entry& b) { return a.value > b.value; });
    for (const Entry& entry : entries) {
      if (column_of_[entry.row] >= 0 || row_of_[entry.column] >= 0) continue;
      column_of_[entry.row] = entry.column;
      row_of_[entry.column] = entry.row;
    }
  }

  // A breadth-first search for an alternating path to a free column. What a failed search reached
  // can lead no later one to a free column, and so stays marked.
  void augment(Index root) {
    std::vector<Index> rows = {root};
    std::vector<Index> reached;
    for (std::size_t next = 0; next < rows.size(); ++next) {
      const Index row = rows[next];
      for (const Index column : matrix_.columns_of(row)) {
        if (reached_from_[column] >= 0) continue;
        reached_from_[column] = row;
        reached.push_back(column);
        if (row_of_[column] < 0) {
          flip_path_to(column);
          for (const Index j : reached) reached_from_[j] = -1;
          return;
        }
        rows.push_back(row_of_[column]);
      }
    }
  }

  void flip_path_to(Index column) {
    while (column >= 0) {
      const Index row = reached_from_[column];
      row_of_[column] = row;
      column = std::exchange(column_of_[row], column);
    }
  }

  const SparseRows& matrix_;
  std::vector<Index> row_of_;
  std::vector<Index> column_of_;
  std::vector<Index> reached_from_;
};

}  // namespace

std::vector<Index> maximum_matching(const SparseRows& matrix, Index columns) {
  return Matcher(matrix, columns).match();
}

}  // namespace minty::ampl
