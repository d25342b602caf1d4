#include "minty/model/coloured_jacobian.hpp"

#include <algorithm>
#include <limits>
#include <unordered_map>

#include "minty/core/scramble.hpp"

namespace minty {

ColouredJacobian::ColouredJacobian(LocalForce force, SparseRows pattern, Variables variables,
                                   bool affine)
    : force_(std::move(force)),
      entries_(std::move(pattern)),
      colouring_(entries_, static_cast<Index>(variables.lower.size())),
      variables_(std::move(variables)),
      affine_(affine),
      learnt_steps_(variables_.lower.size()) {}

bool ColouredJacobian::evaluate(std::span<const double> x, std::vector<double>& f) const {
  f.assign(entries_.rows(), 0);
  std::span<double> rows = f;
  return force_.plain()(x, rows);
}

const std::vector<double>& ColouredJacobian::compute(std::vector<double> x) {
  x_ = std::move(x);
  for (std::size_t j = 0; j < x_.size(); ++j) {
    x_[j] = std::clamp(x_[j], variables_.lower[j], variables_.upper[j]);
  }
  entries_.value.assign(entries_.column.size(), std::numeric_limits<double>::quiet_NaN());
  defined_ = evaluate(x_, f_);
  if (!defined_) return entries_.value;
  if (force_.differentiated()) {
    differentiate();
  } else {
    for (Index colour = 0; colour < colouring_.colours(); ++colour) take_differences(colour);
  }
  const std::vector<double> terms = term_sizes();
  if (!force_.differentiated() && !affine_) forget_doubtful(terms);
  for (Index colour = 0; colour < colouring_.colours(); ++colour) climb(colour, terms);
  return entries_.value;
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

double ColouredJacobian::guess(Index j) const {
  return guessed_size(x_[j], variables_.start[j], variables_.lower[j], variables_.upper[j]);
}

double ColouredJacobian::step_of(Index j) const {
  // An affine F has no truncation error, so the longer the step the better, in any units.
  if (affine_) return 0x1p30 * std::max(1.0, std::abs(x_[j]));
  if (learnt_steps_[j] == 0 && std::abs(x_[j]) < 1e-3 * guess(j)) return 0;
  return std::max(kRelativeStep * std::abs(x_[j]), learnt_steps_[j]);
}

double ColouredJacobian::within(Index j, double step) const {
  return step_within(x_[j], step, variables_.lower[j], variables_.upper[j]);
}

void ColouredJacobian::take_differences(Index colour) {
  std::vector<double> x = x_;
  for (const Index j : colouring_.columns[colour]) x[j] = within(j, step_of(j));
  std::vector<double> f;
  if (x == x_ || !evaluate(x, f)) return;
  for (const auto& [row, position] : colouring_.places[colour]) {
    const Index j = entries_.column[position];
    if (x[j] != x_[j]) entries_.value[position] = (f[row] - f_[row]) / (x[j] - x_[j]);
  }
}

std::vector<double> ColouredJacobian::term_sizes() const {
  std::vector<double> terms(f_.size());
  for (Index i = 0; i < entries_.rows(); ++i) terms[i] = std::abs(f_[i]) + row_size(i, x_);
  return terms;
}

// A column is in doubt if it drowns in the rounding of a row that has grown since its last ladder,
// or if one of its rows does not bear out a longer step of all the variables at once. That test
// misses a column that is a small part of its row, which therefore takes one ladder anyway.
void ColouredJacobian::forget_doubtful(const std::vector<double>& terms) {
  learnt_terms_.resize(entries_.column.size());
  std::vector<double> steps(x_.size());
  std::vector<double> nearby(x_.size());
  for (Index j = 0; j < std::ssize(x_); ++j) {
    steps[j] = step_of(j);
    nearby[j] = within(j, 32 * (1 + uniform_hash(j)) * steps[j]);
  }
  const std::vector<double> misses = unexplained(nearby);
  std::vector<bool> doubtful(x_.size());
  for (Index i = 0; i < entries_.rows(); ++i) {
    const double whole = row_size(i, steps);
    for (std::size_t k = entries_.start[i]; k < entries_.start[i + 1]; ++k) {
      const Index j = entries_.column[k];
      const double change = std::abs(entries_.value[k]) * steps[j];
      const bool drowns = kRounding * terms[i] > 1e-5 * change && terms[i] > 30 * learnt_terms_[k];
      const bool untested = change <= 1e-2 * whole && learnt_steps_[j] == 0;
      if (drowns || untested || misses[i] > 1e-4) doubtful[j] = true;
    }
  }
  for (std::size_t k = 0; k < entries_.column.size(); ++k) {
    if (doubtful[entries_.column[k]]) entries_.value[k] = std::numeric_limits<double>::quiet_NaN();
  }
}

// Fills in the entries of this colour that are still unknown. A fixed variable's are zero.
void ColouredJacobian::climb(Index colour, const std::vector<double>& terms) {
  std::vector<Colouring::Place> open;
  for (const Colouring::Place& place : colouring_.places[colour]) {
    const Index j = entries_.column[place.position];
    double& entry = entries_.value[place.position];
    if (std::isfinite(entry) || !std::isfinite(f_[place.row])) continue;
    if (room_within(x_[j], variables_.lower[j], variables_.upper[j]) > 0) {
      open.push_back(place);
    } else {
      entry = 0;
    }
  }
  if (open.empty()) return;
  const std::vector<RowSlope> slopes =
      climb_ladder(Comm::self(), open.size(), [&](double step, std::vector<Quotient>& quotients) {
        // F may refuse points on one side.
        if (!take_rung(open, terms, step, quotients)) take_rung(open, terms, -step, quotients);
      });
  learnt_terms_.resize(entries_.column.size());
  std::unordered_map<Index, CommonStep> steps;
  for (std::size_t k = 0; k < open.size(); ++k) {
    const Index j = entries_.column[open[k].position];
    entries_.value[open[k].position] = slopes[k].slope / guess(j);
    learnt_terms_[open[k].position] = terms[open[k].row];
    steps[j].add(slopes[k]);
  }
  for (const auto& [j, common] : steps) {
    // Where no one step suits all the rows, the column needs its ladder again.
    learnt_steps_[j] = common.drowns() ? 0 : common.step() * guess(j);
  }
}

// Fills in the quotients that are still missing, and returns whether none is left.
bool ColouredJacobian::take_rung(const std::vector<Colouring::Place>& places,
                                 const std::vector<double>& terms, double step,
                                 std::vector<Quotient>& quotients) const {
  std::vector<double> x = x_;
  for (const Colouring::Place& place : places) {
    const Index j = entries_.column[place.position];
    x[j] = within(j, step * guess(j));
  }
  std::vector<double> f;
  if (x == x_ || !evaluate(x, f)) return false;
  bool complete = true;
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (std::isfinite(quotients[k].slope)) continue;
    const auto& [row, position] = places[k];
    const Index j = entries_.column[position];
    const double taken = (x[j] - x_[j]) / guess(j);
    quotients[k] = {(f[row] - f_[row]) / taken, kRounding * terms[row] / std::abs(taken)};
    complete = complete && std::isfinite(f[row]);
  }
  return complete;
}

double ColouredJacobian::row_size(Index row, std::span<const double> weight) const {
  double size = 0;
  for (std::size_t k = entries_.start[row]; k < entries_.start[row + 1]; ++k) {
    const double term = entries_.value[k] * weight[entries_.column[k]];
    if (std::isfinite(term)) size += std::abs(term);
  }
  return size;
}

std::vector<double> ColouredJacobian::unexplained(std::span<const double> nearby) const {
  std::vector<double> shares(f_.size());
  std::vector<double> d(x_.size());
  for (std::size_t j = 0; j < d.size(); ++j) d[j] = nearby[j] - x_[j];
  std::vector<double> f;
  if (!evaluate(nearby, f)) return shares;
  for (Index i = 0; i < entries_.rows(); ++i) {
    double miss = f[i] - f_[i];
    for (std::size_t k = entries_.start[i]; k < entries_.start[i + 1]; ++k) {
      if (d[entries_.column[k]] != 0) miss -= entries_.value[k] * d[entries_.column[k]];
    }
    const double rounding = 1e-9 * (std::abs(f_[i]) + row_size(i, x_));
    if (std::abs(miss) > 0) shares[i] = std::abs(miss) / (row_size(i, d) + rounding);
  }
  return shares;
}

// The row whose change the entries explain least may only be curved. The proof is that it changes
// when none of its own columns does, and bisection then finds the column.
std::optional<Entry> ColouredJacobian::find_omission() const {
  if (!defined_) return std::nullopt;
  std::vector<double> sizes(x_.size());
  std::vector<double> nearby(x_.size());
  for (Index j = 0; j < std::ssize(x_); ++j) {
    const double known = affine_ ? 0 : std::max(std::abs(x_[j]), learnt_steps_[j] / kRelativeStep);
    sizes[j] = known > kLeastSize ? known : guess(j);
    nearby[j] = within(j, 1e-6 * (0.5 + uniform_hash(j)) * sizes[j]);
  }
  const std::vector<double> misses = unexplained(nearby);
  const auto worst = std::max_element(misses.begin(), misses.end());
  if (worst == misses.end() || !(*worst > 1e-4)) return std::nullopt;
  const auto row = static_cast<Index>(worst - misses.begin());
  for (const Index j : entries_.columns_of(row)) nearby[j] = x_[j];
  const double rounding = 1e-12 * (std::abs(f_[row]) + row_size(row, sizes));
  const auto depends_on = [&](Index begin, Index end) {
    std::vector<double> x = x_;
    std::copy(nearby.begin() + begin, nearby.begin() + end, x.begin() + begin);
    std::vector<double> f;
    return evaluate(x, f) && std::isfinite(f[row]) && std::abs(f[row] - f_[row]) > rounding;
  };
  Index begin = 0;
  auto end = static_cast<Index>(x_.size());
  if (!depends_on(begin, end)) return std::nullopt;
  while (end - begin > 1) {
    const Index middle = begin + (end - begin) / 2;
    (depends_on(begin, middle) ? end : begin) = middle;
  }
  if (!depends_on(begin, end)) return std::nullopt;
  return Entry{row, begin};
}

}  // namespace minty
