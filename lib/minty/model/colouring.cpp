#include "minty/model/colouring.hpp"

#include <algorithm>
#include <numeric>

namespace minty {
namespace {

constexpr Index kNoColour = -1;

SparseRows rows_by_column(const SparseRows& pattern, Index column_count) {
  SparseRows result;
  result.start.assign(column_count + 1, 0);
  for (const Index j : pattern.column) ++result.start[j + 1];
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  result.column.resize(pattern.column.size());
  std::vector<std::size_t> next = result.start;
  for (Index i = 0; i < pattern.rows(); ++i) {
    for (const Index j : pattern.columns_of(i)) result.column[next[j]++] = i;
  }
  return result;
}

// Greedy. The longest row needs a colour for each of its columns, and handing those out first saves
// the search that would be quadratic in a dense row.
std::vector<Index> greedy_colours(const SparseRows& pattern, Index column_count) {
  std::vector<Index> colour(column_count, kNoColour);
  std::span<const Index> longest;
  for (Index i = 0; i < pattern.rows(); ++i) {
    if (pattern.columns_of(i).size() > longest.size()) longest = pattern.columns_of(i);
  }
  Index next = 0;
  for (const Index j : longest) colour[j] = next++;

  const SparseRows readers = rows_by_column(pattern, column_count);
  std::vector<Index> barred_for(column_count, kNoColour);
  for (Index j = 0; j < column_count; ++j) {
    if (colour[j] != kNoColour) continue;
    for (const Index i : readers.columns_of(j)) {
      for (const Index other : pattern.columns_of(i)) {
        if (colour[other] != kNoColour) barred_for[colour[other]] = j;
      }
    }
    colour[j] = 0;
    while (barred_for[colour[j]] == j) ++colour[j];
  }
  return colour;
}

}  // namespace

Colouring::Colouring(const SparseRows& pattern, Index column_count) {
  if (column_count == 0) return;
  const std::vector<Index> colour = greedy_colours(pattern, column_count);
  columns.resize(*std::max_element(colour.begin(), colour.end()) + 1);
  places.resize(columns.size());
  for (Index j = 0; j < column_count; ++j) columns[colour[j]].push_back(j);
  for (Index i = 0; i < pattern.rows(); ++i) {
    for (std::size_t k = pattern.start[i]; k < pattern.start[i + 1]; ++k) {
      places[colour[pattern.column[k]]].push_back({i, k});
    }
  }
}

}  // namespace minty
