#include "minty/inner/aggregate_system.hpp"

#include <algorithm>
#include <utility>
#include <cmath>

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

void AggregateSystem::collect_directions(const Factored& jacobian) {
  const SparseRows& columns = *jacobian.columns;
  const Vector& w = *weight_;
  directions_ = {};
  direction_weights_.clear();
  groups_.clear();
  if (simplices_ == nullptr) {
    for (Index j = 0; j < w.local_size(); ++j) {
      if (w[j] == 0) continue;
      for (std::size_t k = columns.start[j]; k < columns.start[j + 1]; ++k) {
        directions_.add(columns.column[k], columns.value_at(k));
      }
      directions_.end_row();
      direction_weights_.push_back(w[j]);
      groups_.push_back({directions_.rows(), kInfinity});
    }
    return;
  }
  std::vector<double> work(jacobian.coupling.rows());
  const std::span<const Index> starts = simplices_->starts();
  for (Index b = 0; b < simplices_->local_blocks(); ++b) {
    const Index pivot = heaviest(w, starts[b], starts[b + 1]);
    const Index before = directions_.rows();
    double sum = 0;
    for (Index j = starts[b]; j < starts[b + 1]; ++j) {
      sum += w[j];
      if (j == pivot || w[j] == 0) continue;
      append_difference(columns, j, pivot, work, directions_);
      direction_weights_.push_back(w[j]);
    }
    if (directions_.rows() > before) groups_.push_back({directions_.rows(), sum});
  }
}

// Keeps the aggregates that a direction moves or that such an aggregate's cost reads, unless K
// ignores them, and renumbers and scales E and K to match.
void AggregateSystem::select_aggregates(const SparseRows& k) {
  const Index m = k.rows();
  std::vector<double> moved(m);
  for (const Index a : directions_.column) moved[a] = 1;
  context_.comm.sum(moved);
  std::vector<double> own(m);
  std::vector<double> largest(m);
  for (Index a = 0; a < m; ++a) {
    for (std::size_t e = k.start[a]; moved[a] > 0 && e < k.start[a + 1]; ++e) {
      const double size = std::abs(k.value_at(e));
      if (k.column[e] == a) own[a] += size;
      for (const Index i : {a, k.column[e]}) largest[i] = std::max(largest[i], size);
    }
  }
  std::vector<Index> position(m, -1);
  active_.clear();
  root_.clear();
  for (Index a = 0; a < m; ++a) {
    if (largest[a] == 0) continue;
    position[a] = static_cast<Index>(active_.size());
    active_.push_back(a);
    root_.push_back(std::sqrt(std::max(own[a], largest[a])));
  }

  SparseRows scaled;
  bool identity = true;
  for (std::size_t i = 0; i < active_.size(); ++i) {
    const Index a = active_[i];
    for (std::size_t e = k.start[a]; moved[a] > 0 && e < k.start[a + 1]; ++e) {
      if (k.value_at(e) == 0) continue;
      const Index j = position[k.column[e]];
      scaled.add(j, k.value_at(e) / (root_[i] * root_[j]));
      identity = identity && k.column[e] == a && k.value_at(e) > 0;
    }
    scaled.end_row();
  }
  coupling_.reset();
  if (!identity) coupling_ = std::move(scaled);

  std::size_t kept = 0;
  std::size_t e = 0;
  for (Index row = 0; row < directions_.rows(); ++row) {
    for (; e < directions_.start[row + 1]; ++e) {
      const Index i = position[directions_.column[e]];
      if (i < 0) continue;
      directions_.column[kept] = i;
      directions_.value[kept++] = directions_.value[e] * root_[i];
    }
    directions_.start[row + 1] = kept;
  }
  directions_.column.resize(kept);
  directions_.value.resize(kept);
}

bool AggregateSystem::set_up(const Factored& jacobian, const Simplices* simplices,
                             const Vector& weight) {
  simplices_ = simplices;
  weight_ = weight;
  collect_directions(jacobian);
  select_aggregates(jacobian.coupling);
  layout_ = Layout::even(context_.comm, static_cast<Index>(active_.size()));
  if (active_.empty()) return true;
  const std::string& prefix = context_.options.petsc_prefix;
  if (is_direct()) {
    solver_.emplace(context_.comm, prefix, Technique::pivoted, Symmetry::none);
    return solver_->set_up(assemble());
  }
  solver_.emplace(context_.comm, prefix, Technique::jacobi,
                  coupling_ ? Symmetry::none : Symmetry::definite);
  solver_->set_up([this](const Vector& p, Vector& result) { multiply(p, result); }, diagonal());
  return true;
}

Vector AggregateSystem::diagonal() const {
  std::vector<double> sums(active_.size());
  Index row = 0;
  for (const Group& group : groups_) {
    for (; row < group.end; ++row) {
      const double w = direction_weights_[row] * (1 - direction_weights_[row] / group.weight);
      for (std::size_t e = directions_.start[row]; e < directions_.start[row + 1]; ++e) {
        sums[directions_.column[e]] += w * directions_.value[e] * directions_.value[e];
      }
    }
  }
  context_.comm.sum(sums);
  Vector result(*layout_);
  for (Index i = 0; i < result.local_size(); ++i) result[i] = 1 + sums[layout_->begin() + i];
  return result;
}

void AggregateSystem::multiply(const Vector& p, Vector& result) {
  std::vector<double> force = p.gather();
  if (coupling_) {
    const std::vector<double> whole = force;
    for (Index i = 0; i < coupling_->rows(); ++i) force[i] = coupling_->dot(i, whole);
  }
  std::vector<double> sums(force.size());
  std::vector<double> along;
  Index row = 0;
  for (const Group& group : groups_) {
    along.clear();
    double mean = 0;
    for (Index r = row; r < group.end; ++r) {
      along.push_back(directions_.dot(r, force));
      mean += direction_weights_[r] * along.back();
    }
    mean /= group.weight;
    for (const double value : along) {
      directions_.scatter(row, direction_weights_[row] * (value - mean), sums);
      ++row;
    }
  }
  context_.comm.sum(sums);
  for (Index i = 0; i < p.local_size(); ++i) result[i] = p[i] + sums[layout_->begin() + i];
}

Matrix AggregateSystem::assemble() const {
  const Layout rows(context_.comm, directions_.rows());
  SparseRows weights;
  Index begin = 0;
  for (const Group& group : groups_) {
    for (Index r = begin; r < group.end; ++r) {
      for (Index s = begin; s < group.end; ++s) {
        const double own = r == s ? 1 : 0;
        weights.add(rows.begin() + s,
                    direction_weights_[r] * (own - direction_weights_[s] / group.weight));
      }
      weights.end_row();
    }
    begin = group.end;
  }
  const Matrix e(rows, *layout_, directions_);
  Matrix product = e.transposed().times(Matrix(rows, rows, weights).times(e));
  if (coupling_) product = product.times(Matrix::from_whole(*layout_, *layout_, *coupling_));
  return product.plus(1, Matrix::from_diagonal(Vector(*layout_, 1.0)));
}

std::vector<double> AggregateSystem::solve(std::vector<double> b, double tolerance) {
  if (active_.empty()) return b;
  Vector scaled(*layout_);
  for (Index i = layout_->begin(); i < layout_->end(); ++i) {
    scaled[i - layout_->begin()] = root_[i] * b[active_[i]];
  }
  Vector p(*layout_);
  solver_->solve(scaled, p, tolerance, context_.work.linear_iterations);
  const std::vector<double> whole = p.gather();
  for (std::size_t i = 0; i < active_.size(); ++i) b[active_[i]] = whole[i] / root_[i];
  return b;
}

Vector AggregateSystem::weigh(const Vector& r) const {
  const Vector& w = *weight_;
  Vector result(r.layout());
  if (simplices_ == nullptr) {
    for (Index j = 0; j < r.local_size(); ++j) result[j] = w[j] * r[j];
    return result;
  }
  const std::span<const Index> starts = simplices_->starts();
  for (Index b = 0; b < simplices_->local_blocks(); ++b) {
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
