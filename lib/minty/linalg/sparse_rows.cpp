#include "minty/linalg/sparse_rows.hpp"

#include <algorithm>
#include <numeric>

#include "minty/linalg/canonical_row.hpp"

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

void add_canonical(const SparseRows& from, Index row, SparseRows& to) {
  // Short rows sort fastest by insertion.
  constexpr std::size_t kLongestInserted = 32;
  std::vector<Index>& column = to.column;
  std::vector<double>& value = to.value;
  const std::size_t first = column.size();
  const std::size_t begin = from.start[row];
  const std::size_t length = from.start[row + 1] - begin;
  if (length <= kLongestInserted) {
    for (std::size_t k = begin; k < begin + length; ++k) {
      std::size_t place = column.size();
      to.add(0, 0);
      for (; place > first && column[place - 1] > from.column[k]; --place) {
        column[place] = column[place - 1];
        value[place] = value[place - 1];
      }
      column[place] = from.column[k];
      value[place] = from.value_at(k);
    }
  } else {
    std::vector<std::pair<Index, double>> entries(length);
    for (std::size_t k = 0; k < length; ++k) {
      entries[k] = {from.column[begin + k], from.value_at(begin + k)};
    }
    if (!std::is_sorted(entries.begin(), entries.end())) std::sort(entries.begin(), entries.end());
    for (const auto& [j, entry] : entries) to.add(j, entry);
  }
  std::size_t kept = first;
  for (std::size_t k = first; k < column.size(); ++k) {
    if (kept > first && column[kept - 1] == column[k]) {
      value[kept - 1] += value[k];
    } else {
      column[kept] = column[k];
      value[kept++] = value[k];
    }
  }
  column.resize(kept);
  value.resize(kept);
}

SparseRows SparseRows::canonical() const {
  SparseRows result;
  result.start.reserve(start.size());
  result.column.reserve(column.size());
  result.value.reserve(column.size());
  for (Index i = 0; i < rows(); ++i) {
    add_canonical(*this, i, result);
    result.end_row();
  }
  return result;
}

}  // namespace minty
