#include "minty/linear/aggregate/signed_sums.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace minty {
namespace {

constexpr std::size_t kSlice = 8;

std::uint32_t signed_index(Index i, double value) {
  return 2 * static_cast<std::uint32_t>(i) + (value < 0 ? 1 : 0);
}

// A counting sort.
std::vector<Index> longest_first(const std::vector<Index>& lengths) {
  const Index longest = lengths.empty() ? 0 : *std::max_element(lengths.begin(), lengths.end());
  std::vector<Index> next(longest + 2);
  for (const Index length : lengths) ++next[longest - length + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Index> order(lengths.size());
  for (std::size_t row = 0; row < lengths.size(); ++row) {
    order[next[longest - lengths[row]]++] = static_cast<Index>(row);
  }
  return order;
}

}  // namespace

std::vector<std::size_t> SignedSums::lay_out(const std::vector<Index>& lengths, Index columns) {
  order_ = longest_first(lengths);
  slice_start_ = {0};
  std::vector<std::size_t> first(lengths.size());
  for (std::size_t i = 0; i < order_.size(); i += kSlice) {
    for (std::size_t lane = 0; lane < kSlice && i + lane < order_.size(); ++lane) {
      first[order_[i + lane]] = slice_start_.back() + lane;
    }
    slice_start_.push_back(slice_start_.back() + kSlice * lengths[order_[i]]);
  }
  entries_.assign(slice_start_.back(), signed_index(columns, 1));
  both_signs_.resize(signed_index(columns, 1) + 1);
  return first;
}

SignedSums SignedSums::of(const SparseRows& rows, Index columns) {
  std::vector<Index> lengths(rows.rows());
  for (Index r = 0; r < rows.rows(); ++r)
    lengths[r] = static_cast<Index>(rows.columns_of(r).size());
  SignedSums sums;
  const std::vector<std::size_t> first = sums.lay_out(lengths, columns);
  for (Index r = 0; r < rows.rows(); ++r) {
    std::size_t at = first[r];
    for (std::size_t k = rows.start[r]; k < rows.start[r + 1]; ++k, at += kSlice) {
      sums.entries_[at] = signed_index(rows.column[k], rows.value_at(k));
    }
  }
  return sums;
}

SignedSums SignedSums::of_transpose(const SparseRows& rows, Index columns) {
  std::vector<Index> lengths(columns);
  for (const Index column : rows.column) ++lengths[column];
  SignedSums sums;
  std::vector<std::size_t> next = sums.lay_out(lengths, rows.rows());
  for (Index r = 0; r < rows.rows(); ++r) {
    for (std::size_t k = rows.start[r]; k < rows.start[r + 1]; ++k) {
      sums.entries_[next[rows.column[k]]] = signed_index(r, rows.value_at(k));
      next[rows.column[k]] += kSlice;
    }
  }
  return sums;
}

void SignedSums::multiply(std::span<const double> x, std::span<double> y) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    both_signs_[2 * i] = x[i];
    both_signs_[2 * i + 1] = -x[i];
  }
  for (std::size_t slice = 0; slice + 1 < slice_start_.size(); ++slice) {
    std::array<double, kSlice> sum = {};
    for (std::size_t at = slice_start_[slice]; at < slice_start_[slice + 1]; at += kSlice) {
      for (std::size_t lane = 0; lane < kSlice; ++lane)
        sum[lane] += both_signs_[entries_[at + lane]];
    }
    const std::size_t first = slice * kSlice;
    for (std::size_t lane = 0; lane < kSlice && first + lane < order_.size(); ++lane) {
      y[order_[first + lane]] = sum[lane];
    }
  }
}

}  // namespace minty
