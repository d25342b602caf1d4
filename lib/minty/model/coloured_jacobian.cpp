#include "minty/model/coloured_jacobian.hpp"

#include <algorithm>
#include <limits>

#include "minty/core/scramble.hpp"
#include "minty/problem/differences.hpp"

namespace minty {

ColouredJacobian::ColouredJacobian(LocalForce force, SparseRows pattern, std::vector<double> lower,
                                   std::vector<double> upper, double step)
    : force_(std::move(force)),
      entries_(std::move(pattern)),
      colouring_(entries_, static_cast<Index>(lower.size())),
      lower_(std::move(lower)),
      upper_(std::move(upper)),
      step_(step) {}

bool ColouredJacobian::evaluate(std::span<const double> x, std::vector<double>& f) const {
  f.assign(entries_.rows(), 0);
  std::span<double> rows = f;
  return force_.plain()(x, rows);
}

const std::vector<double>& ColouredJacobian::compute(std::vector<double> x) {
  x_ = std::move(x);
  for (std::size_t j = 0; j < x_.size(); ++j) x_[j] = std::clamp(x_[j], lower_[j], upper_[j]);
  entries_.value.assign(entries_.column.size(), std::numeric_limits<double>::quiet_NaN());
  defined_ = evaluate(x_, f_);
  if (!defined_) return entries_.value;
  if (force_.differentiated()) differentiate();
  for (Index colour = 0; colour < colouring_.colours(); ++colour) {
    // F may refuse points on one side, or beyond a short distance.
    for (const double share : {1.0, -1.0, 1e-3, -1e-3}) {
      if (is_known(colour)) break;
      take_differences(colour, share * step_);
    }
  }
  return entries_.value;
}

bool ColouredJacobian::is_known(Index colour) const {
  const std::vector<Colouring::Place>& places = colouring_.places[colour];
  return std::all_of(places.begin(), places.end(), [&](const Colouring::Place& place) {
    return std::isfinite(entries_.value[place.position]);
  });
}

void ColouredJacobian::differentiate() {
  std::vector<Dual> x(x_.begin(), x_.end());
  std::vector<Dual> f;
  for (Index first = 0; first < colouring_.colours(); first += Dual::kDirections) {
    const int count = std::min<Index>(Dual::kDirections, colouring_.colours() - first);
    for (int k = 0; k < count; ++k) {
      for (const Index j : colouring_.columns[first + k]) x[j].derivative(k) = 1;
    }
    f.assign(entries_.rows(), 0);
    std::span<Dual> rows = f;
    if (!force_.differentiated()(x, rows)) return;
    for (int k = 0; k < count; ++k) {
      for (const auto& [row, position] : colouring_.places[first + k]) {
        entries_.value[position] = f[row].derivative(k);
      }
      for (const Index j : colouring_.columns[first + k]) x[j].derivative(k) = 0;
    }
  }
}

// Fills in the entries of this colour that are still unknown. A fixed variable's are zero.
void ColouredJacobian::take_differences(Index colour, double step) {
  std::vector<double> x = x_;
  for (const Index j : colouring_.columns[colour]) {
    x[j] = step_within(x[j], step * typical_size(x[j]), lower_[j], upper_[j]);
  }
  std::vector<double> f;
  if (!evaluate(x, f)) return;
  for (const auto& [row, position] : colouring_.places[colour]) {
    double& entry = entries_.value[position];
    const Index j = entries_.column[position];
    if (!std::isfinite(entry)) entry = x[j] == x_[j] ? 0 : (f[row] - f_[row]) / (x[j] - x_[j]);
  }
}

double ColouredJacobian::row_size(Index row, std::span<const double> weight) const {
  double size = 0;
  for (std::size_t k = entries_.start[row]; k < entries_.start[row + 1]; ++k) {
    size += std::abs(entries_.value[k] * weight[entries_.column[k]]);
  }
  return size;
}

std::optional<Index> ColouredJacobian::least_explained_row(std::span<const double> nearby) const {
  std::vector<double> f;
  if (!evaluate(nearby, f)) return std::nullopt;
  std::vector<double> d(x_.size());
  for (std::size_t j = 0; j < d.size(); ++j) d[j] = nearby[j] - x_[j];
  std::optional<Index> worst;
  double largest = 1e-4;
  for (Index i = 0; i < entries_.rows(); ++i) {
    const double unexplained = std::abs(f[i] - f_[i] - entries_.dot(i, d));
    const double share = unexplained / (row_size(i, d) + 1e-9 * (1 + std::abs(f_[i])));
    if (!(share > largest)) continue;
    largest = share;
    worst = i;
  }
  return worst;
}

// The row whose change the entries explain least may only be curved. The proof is that it changes
// when none of its own columns does, and bisection then finds the column.
std::optional<Entry> ColouredJacobian::find_omission() const {
  if (!defined_) return std::nullopt;
  std::vector<double> nearby(x_.size());
  for (std::size_t j = 0; j < x_.size(); ++j) {
    const double step = 1e-6 * (0.5 + uniform_hash(j)) * typical_size(x_[j]);
    nearby[j] = step_within(x_[j], step, lower_[j], upper_[j]);
  }
  const std::optional<Index> row = least_explained_row(nearby);
  if (!row) return std::nullopt;
  for (const Index j : entries_.columns_of(*row)) nearby[j] = x_[j];
  const double rounding = 1e-12 * (1 + std::abs(f_[*row]) + row_size(*row, x_));
  const auto depends_on = [&](Index begin, Index end) {
    std::vector<double> x = x_;
    std::copy(nearby.begin() + begin, nearby.begin() + end, x.begin() + begin);
    std::vector<double> f;
    return evaluate(x, f) && std::isfinite(f[*row]) && std::abs(f[*row] - f_[*row]) > rounding;
  };
  Index begin = 0;
  auto end = static_cast<Index>(x_.size());
  if (!depends_on(begin, end)) return std::nullopt;
  while (end - begin > 1) {
    const Index middle = begin + (end - begin) / 2;
    (depends_on(begin, middle) ? end : begin) = middle;
  }
  if (!depends_on(begin, end)) return std::nullopt;
  return Entry{*row, begin};
}

}  // namespace minty
