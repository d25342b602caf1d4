#include "minty/sets/simplices.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace minty {
namespace {

Layout checked_layout(const Comm& comm, const std::vector<Index>& starts,
                      const std::vector<double>& totals) {
  comm.together([&] {
    if (starts.size() != totals.size() + 1 || starts.front() != 0) {
      throw Error::input("a product of simplices needs one more start than totals, the first 0");
    }
    for (std::size_t b = 0; b < totals.size(); ++b) {
      if (starts[b + 1] <= starts[b]) {
        throw Error::input(fmt::format("simplex {} of rank {} has no entries", b, comm.rank()));
      }
      if (!std::isfinite(totals[b]) || totals[b] < 0) {
        throw Error(
            totals[b] < 0 ? Error::Kind::infeasible : Error::Kind::input,
            fmt::format("simplex {} of rank {} has the total {}", b, comm.rank(), totals[b]));
      }
    }
  });
  return {comm, starts.back()};
}

// Michelot's method: d = max(−x, (level − force) / metric), with the level that meets the total.
// Entries that would fall below zero leave, which lowers the level, until none does.
void project_block(std::span<const double> x, std::span<const double> force,
                   std::span<const double> metric, double total, std::span<double> step) {
  // Forces count from the smallest, so that rounding cannot swamp their differences.
  const double base = *std::min_element(force.begin(), force.end());
  double missing = total;
  for (const double value : x) missing -= value;
  std::fill(step.begin(), step.end(), kInfinity);  // Marks an entry that has not left.
  double level = 0;
  for (bool changed = true; changed;) {
    double weight = 0;
    double sum = missing;
    for (std::size_t j = 0; j < x.size(); ++j) {
      const bool stays = step[j] == kInfinity;
      weight += stays ? 1 / metric[j] : 0;
      sum += stays ? (force[j] - base) / metric[j] : x[j];
    }
    if (weight == 0) return;
    level = sum / weight;
    changed = false;
    for (std::size_t j = 0; j < x.size(); ++j) {
      if (step[j] != kInfinity || (level - (force[j] - base)) / metric[j] >= -x[j]) continue;
      step[j] = -x[j];
      changed = true;
    }
  }
  // The largest entry takes up the rounding, so that the total holds.
  std::size_t largest = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (step[j] == kInfinity) step[j] = (level - (force[j] - base)) / metric[j];
    if (x[j] + step[j] > x[largest] + step[largest]) largest = j;
    missing -= step[j];
  }
  step[largest] += missing;
}

}  // namespace

Simplices::Simplices(const Comm& comm, std::vector<Index> starts, std::vector<double> totals)
    : starts_(std::move(starts)),
      totals_(std::move(totals)),
      layout_(checked_layout(comm, starts_, totals_)) {}

const Constraints* Simplices::constraints() const {
  if (!constraints_) {
    SparseRows sums;
    for (Index b = 0; b < local_blocks(); ++b) {
      for (Index j = starts_[b]; j < starts_[b + 1]; ++j) sums.add(layout_.begin() + j, 1);
      sums.end_row();
    }
    const Vector totals(Layout(layout_.comm(), local_blocks()), totals_);
    constraints_ = Constraints{Vector(layout_, 0.0), Vector(layout_, kInfinity),
                               Matrix(totals.layout(), layout_, sums), totals, totals};
  }
  return &*constraints_;
}

Vector Simplices::reduced(Vector force) const {
  for (Index b = 0; b < local_blocks(); ++b) {
    const auto block = force.local().subspan(starts_[b], starts_[b + 1] - starts_[b]);
    const double least = *std::min_element(block.begin(), block.end());
    for (double& value : block) value -= least;
  }
  return force;
}

Vector Simplices::projection_step(const Vector& x, const Vector& force,
                                  const Vector& metric) const {
  Vector step(layout_);
  for (Index b = 0; b < local_blocks(); ++b) {
    const auto block = [&](auto values) {
      return values.subspan(starts_[b], starts_[b + 1] - starts_[b]);
    };
    project_block(block(x.local()), block(force.local()), block(metric.local()), totals_[b],
                  block(step.local()));
  }
  return step;
}

// In each block, v less its mean over the entries that stay positive, and zero on the others.
LinearMap Simplices::projection_derivative(const Vector& point) const {
  Vector nearest = moved(point, 1, projection_step(point, Vector(layout_), Vector(layout_, 1.0)));
  return [this, nearest = std::move(nearest)](Vector v) {
    for (Index b = 0; b < local_blocks(); ++b) {
      double sum = 0;
      Index positive = 0;
      for (Index j = starts_[b]; j < starts_[b + 1]; ++j) {
        if (nearest[j] <= 0) continue;
        sum += v[j];
        ++positive;
      }
      for (Index j = starts_[b]; j < starts_[b + 1]; ++j) {
        v[j] = nearest[j] > 0 ? v[j] - sum / positive : 0;
      }
    }
    return v;
  };
}

std::optional<Vector> Simplices::minimize_linear(const Vector& cost, const Vector& /*near*/) const {
  Vector point(layout_);
  const auto first = cost.local().begin();
  for (Index b = 0; b < local_blocks(); ++b) {
    point[std::min_element(first + starts_[b], first + starts_[b + 1]) - first] = totals_[b];
  }
  return point;
}

std::vector<Index> Simplices::blocks() const {
  const Index first = Layout(layout_.comm(), local_blocks()).begin();
  std::vector<Index> numbers;
  for (Index b = 0; b < local_blocks(); ++b) numbers.resize(starts_[b + 1], first + b);
  return numbers;
}

void Simplices::keep_bounds(Vector& x) const {
  for (double& value : x.local()) value = std::max(value, 0.0);
}

}  // namespace minty
