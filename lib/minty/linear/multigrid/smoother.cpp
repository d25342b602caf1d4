#include "minty/linear/multigrid/smoother.hpp"

#include <algorithm>
#include <cmath>

#include "minty/linalg/entries.hpp"
#include "minty/linalg/huge_pages.hpp"
#include "minty/linalg/magnitudes.hpp"

namespace minty {
namespace {

Vector roots_of(Vector diagonal) {
  for (double& entry : diagonal.local()) entry = std::sqrt(std::abs(entry));
  return diagonal;
}

Vector weight_of(const Matrix& springs, const Vector& diagonal) {
  const Vector root = roots_of(diagonal);
  return times(Magnitudes(springs).apply(inverted(root)), root);
}

Vector weight_of(const Across& across, const Vector& diagonal) {
  const Vector root = roots_of(diagonal);
  const std::span<const double> far = across.fetch(root);
  Vector weight(root.layout());
  for (const Entry& e : across.entries())
    weight[e.row] += std::abs(e.value) * root[e.row] / far[e.column];
  return weight;
}

}  // namespace

// Four sums, so that no addition waits for the last. A call would cost as much as a short row.
[[gnu::always_inline]] inline double Smoother::Triangle::times(Index row, const double* x) const {
  Index k = start[row];
  const Index end = start[row + 1];
  double sum = 0;
  if (k + 4 <= end) {
    double second = 0;
    double third = 0;
    double fourth = 0;
    for (; k + 4 <= end; k += 4) {
      sum += value[k] * x[column[k]];
      second += value[k + 1] * x[column[k + 1]];
      third += value[k + 2] * x[column[k + 2]];
      fourth += value[k + 3] * x[column[k + 3]];
    }
    sum = (sum + second) + (third + fourth);
  }
  for (; k < end; ++k) sum += value[k] * x[column[k]];
  return sum;
}

Smoother::Smoother(const Matrix& a)
    : diagonal_(a.diagonal()), across_(a), inverse_(a.row_layout()) {
  if (a.row_layout().comm().size() > 1) across_weight_ = weight_of(across_, diagonal_);
  const OwnBlock own(a);
  for (Triangle* part : {&lower_, &upper_}) {
    const std::size_t room = own.start[own.rows] / 2;
    part->start.reserve(own.rows + 1);
    part->column.reserve(room);
    part->value.reserve(room);
    prefer_huge_pages(part->column.data(), room * sizeof(int));
    prefer_huge_pages(part->value.data(), room * sizeof(float));
  }
  for (Index i = 0; i < own.rows; ++i) {
    const double scale = 1 / diagonal_[i];
    const auto keep = [&](Triangle& part, Index k) {
      if (own.value[k] == 0) return;
      part.column.push_back(static_cast<int>(own.column[k]));
      part.value.push_back(static_cast<float>(std::clamp(own.value[k] * scale, -1e38, 1e38)));
    };
    // The value that a sweep has only just found comes last in each row.
    for (Index k = own.start[i]; k < own.start[i + 1] && own.column[k] < i; ++k) keep(lower_, k);
    for (Index k = own.start[i + 1] - 1; k >= own.start[i] && own.column[k] > i; --k)
      keep(upper_, k);
    for (Triangle* part : {&lower_, &upper_}) part->start.push_back(std::ssize(part->column));
  }
}

void Smoother::set_shift(const Vector& shift, const Matrix* springs) {
  springs_ = springs != nullptr ? std::optional(*springs) : std::nullopt;
  raise_ = across_weight_;
  if (springs_) {
    const Vector weight = weight_of(*springs_, diagonal_);
    raise_ = raise_ ? moved(weight, 1, *raise_) : weight;
  }
  for (Index i = 0; i < shift.local_size(); ++i) {
    const double own = diagonal_[i] + shift[i];
    // Convergence needs own + 2 raise > weight.
    if (raise_) (*raise_)[i] = std::max(0.0, 0.6 * ((*raise_)[i] - 0.8 * own));
    inverse_[i] = 1 / (raise_ ? own + (*raise_)[i] : own);
  }
}

bool Smoother::apply_outside(const Vector& x, Vector& result) const {
  if (!raise_) return false;
  springs_ ? springs_->apply(x, result) : result.fill(0);
  const std::span<const double> far = across_.fetch(x);
  for (const Entry& e : across_.entries()) result[e.row] += e.value * far[e.column];
  for (Index i = 0; i < x.local_size(); ++i) result[i] -= (*raise_)[i] * x[i];
  return true;
}

void Smoother::sweep_down(std::span<const double> b, Vector& x, Vector& residual) {
  const Index n = x.local_size();
  double* values = x.local().data();
  for (Index i = 0; i < n; ++i) {
    values[i] = b[i] * inverse_[i] - (diagonal_[i] * inverse_[i]) * lower_.times(i, values);
  }
  const bool outside = apply_outside(x, residual);
  for (Index i = 0; i < n; ++i) {
    residual[i] = -diagonal_[i] * upper_.times(i, values) - (outside ? residual[i] : 0);
  }
}

void Smoother::subtract_product(const Vector& x, Vector& b, Vector& work) const {
  const bool outside = apply_outside(x, work);
  const double* values = x.local().data();
  for (Index i = 0; i < x.local_size(); ++i) {
    b[i] -= values[i] / inverse_[i] + (outside ? work[i] : 0) +
            diagonal_[i] * (lower_.times(i, values) + upper_.times(i, values));
  }
}

void Smoother::sweep_up(std::span<const double> b, Vector& x, Vector& work) {
  const bool outside = apply_outside(x, work);
  double* values = x.local().data();
  for (Index i = x.local_size() - 1; i >= 0; --i) {
    const double known = b[i] - (outside ? work[i] : 0) - diagonal_[i] * lower_.times(i, values);
    values[i] = known * inverse_[i] - (diagonal_[i] * inverse_[i]) * upper_.times(i, values);
  }
}

}  // namespace minty
