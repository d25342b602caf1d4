#include "minty/linalg/sparse_rows.hpp"

#include <algorithm>
#include <numeric>

namespace minty {

SparseRows SparseRows::from_entries(Index rows, std::span<const Entry> entries) {
  SparseRows result;
  result.start.assign(rows + 1, 0);
  for (const Entry& entry : entries) {
    if (entry.row < 0 || entry.row >= rows) {
      throw Error::input("a matrix with " + std::to_string(rows) + " rows has an entry in row " +
                         std::to_string(entry.row));
    }
    ++result.start[entry.row + 1];
  }
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  result.column.resize(entries.size());
  result.value.resize(entries.size());
  std::vector<std::size_t> next = result.start;
  for (const Entry& entry : entries) {
    result.column[next[entry.row]] = entry.column;
    result.value[next[entry.row]++] = entry.value;
  }
  return result;
}

SparseRows SparseRows::canonical() const {
  SparseRows result;
  result.start.reserve(start.size());
  result.column.reserve(column.size());
  result.value.reserve(column.size());
  std::vector<std::pair<Index, double>> row;
  for (Index i = 0; i < rows(); ++i) {
    row.clear();
    for (std::size_t k = start[i]; k < start[i + 1]; ++k) row.emplace_back(column[k], value_at(k));
    if (!std::is_sorted(row.begin(), row.end())) std::sort(row.begin(), row.end());
    for (std::size_t k = 0; k < row.size(); ++k) {
      if (k > 0 && row[k].first == row[k - 1].first) {
        result.value.back() += row[k].second;
      } else {
        result.add(row[k].first, row[k].second);
      }
    }
    result.end_row();
  }
  return result;
}

}  // namespace minty
