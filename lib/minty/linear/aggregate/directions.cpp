#include "minty/linear/aggregate/directions.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace minty {
namespace {

Index heaviest(const Vector& weight, Index begin, Index end) {
  const auto first = weight.local().begin();
  return static_cast<Index>(std::max_element(first + begin, first + end) - first);
}

// Appends row j less row `pivot`. `work` is all zeros before and after.
void append_difference(const SparseRows& columns, Index j, Index pivot, std::vector<double>& work,
                       SparseRows& result) {
  columns.scatter(j, 1, work);
  columns.scatter(pivot, -1, work);
  for (const Index row : {j, pivot}) {
    for (const Index a : columns.columns_of(row)) {
      if (work[a] != 0) result.add(a, std::exchange(work[a], 0));
    }
  }
  result.end_row();
}

}  // namespace

AggregateDirections::AggregateDirections(const Factored& jacobian, const Simplices* simplices,
                                         const Vector& weight) {
  const SparseRows& columns = *jacobian.columns;
  const Vector& w = weight;
  if (simplices == nullptr) {
    for (Index j = 0; j < w.local_size(); ++j) {
      if (w[j] == 0) continue;
      for (std::size_t k = columns.start[j]; k < columns.start[j + 1]; ++k) {
        rows_.add(columns.column[k], columns.value_at(k));
      }
      rows_.end_row();
      weights_.push_back(w[j]);
      groups_.push_back({rows_.rows(), -1, kInfinity});
    }
    return;
  }
  std::vector<double> work(jacobian.coupling.rows());
  const std::span<const Index> starts = simplices->starts();
  for (Index b = 0; b < simplices->local_blocks(); ++b) {
    const Index pivot = heaviest(w, starts[b], starts[b + 1]);
    const Index before = rows_.rows();
    double sum = 0;
    for (Index j = starts[b]; j < starts[b + 1]; ++j) {
      sum += w[j];
      if (j == pivot || w[j] == 0) continue;
      append_difference(columns, j, pivot, work, rows_);
      variables_.push_back(j);
      weights_.push_back(w[j]);
    }
    if (rows_.rows() > before) groups_.push_back({rows_.rows(), pivot, sum});
  }
}

void AggregateDirections::transform(std::span<const Index> target, std::span<const double> factor,
                                    Index columns) {
  std::size_t kept = 0;
  std::size_t e = 0;
  for (Index row = 0; row < rows_.rows(); ++row) {
    for (; e < rows_.start[row + 1]; ++e) {
      const Index a = rows_.column[e];
      if (factor[a] == 0) continue;
      rows_.column[kept] = target[a];
      rows_.value[kept++] = rows_.value[e] * factor[a];
    }
    rows_.start[row + 1] = kept;
  }
  rows_.column.resize(kept);
  rows_.value.resize(kept);
  along_.resize(rows_.rows());
  // Very short rows would not repay the second layout.
  const auto is_sign = [](double value) { return std::abs(value) == 1; };
  if (kept >= 4 * along_.size() && std::all_of(rows_.value.begin(), rows_.value.end(), is_sign)) {
    signs_ = Signs{SignedSums::of(rows_, columns), SignedSums::of_transpose(rows_, columns)};
  }
}

void AggregateDirections::along(std::span<const double> force, std::span<double> result) {
  if (signs_) return signs_->along.multiply(force, result);
  for (Index r = 0; r < rows_.rows(); ++r) result[r] = rows_.dot(r, force);
}

void AggregateDirections::spread(std::span<const double> amounts, std::span<double> result) {
  if (signs_) return signs_->back.multiply(amounts, result);
  std::fill(result.begin(), result.end(), 0);
  for (Index r = 0; r < rows_.rows(); ++r) rows_.scatter(r, amounts[r], result);
}

void AggregateDirections::apply(std::span<const double> force, std::span<double> result) {
  along(force, along_);
  Index begin = 0;
  for (const Group& group : groups_) {
    double mean = 0;
    for (Index r = begin; r < group.end; ++r) mean += weights_[r] * along_[r];
    mean /= group.weight;
    for (Index r = begin; r < group.end; ++r) along_[r] = weights_[r] * (along_[r] - mean);
    begin = group.end;
  }
  spread(along_, result);
}

Matrix AggregateDirections::assemble(const Layout& layout, std::span<const double> scale) const {
  const Layout directions(layout.comm(), rows_.rows());
  SparseRows weights;
  Index begin = 0;
  for (const Group& group : groups_) {
    for (Index r = begin; r < group.end; ++r) {
      for (Index s = begin; s < group.end; ++s) {
        const double own = r == s ? 1 : 0;
        weights.add(directions.begin() + s, weights_[r] * (own - weights_[s] / group.weight));
      }
      weights.end_row();
    }
    begin = group.end;
  }
  SparseRows scaled = rows_;
  for (std::size_t k = 0; k < scaled.value.size(); ++k) scaled.value[k] *= scale[scaled.column[k]];
  const Matrix e(directions, layout, scaled);
  return e.transposed().times(Matrix(directions, directions, weights).times(e));
}

Vector weigh(const Simplices* simplices, const Vector& weight, const Vector& r) {
  const Vector& w = weight;
  Vector result(r.layout());
  if (simplices == nullptr) {
    for (Index j = 0; j < r.local_size(); ++j) result[j] = w[j] * r[j];
    return result;
  }
  const std::span<const Index> starts = simplices->starts();
  for (Index b = 0; b < simplices->local_blocks(); ++b) {
    // Counted from the heaviest entry, whose weight would magnify any rounding.
    const double base = r[heaviest(w, starts[b], starts[b + 1])];
    double sum = 0;
    double mean = 0;
    for (Index j = starts[b]; j < starts[b + 1]; ++j) {
      sum += w[j];
      mean += w[j] * (r[j] - base);
    }
    for (Index j = starts[b]; sum > 0 && j < starts[b + 1]; ++j) {
      result[j] = w[j] * (r[j] - base - mean / sum);
    }
  }
  return result;
}

}  // namespace minty
