#include "minty/problem/directional_differences.hpp"

#include <array>
#include <limits>

#include "minty/core/scramble.hpp"

namespace minty {
namespace {

// Collective. The geometric mean of the entries above 1, whose unit the small ones often share.
double mean_of_large(const Vector& x) {
  std::array<double, 2> sums = {};
  for (const double value : x.local()) {
    if (!(std::abs(value) > 1)) continue;
    sums[0] += std::log(std::abs(value));
    ++sums[1];
  }
  x.comm().sum(sums);
  return std::exp(sums[0] / std::max(1.0, sums[1]));
}

}  // namespace

DirectionalDifferences::DirectionalDifferences(const Problem& problem, ForceAt force, Vector x)
    : force_(std::move(force)),
      bounds_(problem.set()),
      affine_(problem.traits().affine),
      x_(std::move(x)),
      guesses_(stated_start(problem)),
      sizes_(x_.layout()),
      terms_(x_.layout()),
      expected_(x_.layout(), kInfinity),
      probe_(x_.local_size()) {
  problem.set().keep_bounds(x_);
  const double usual = mean_of_large(x_);
  for (Index i = 0; i < x_.local_size(); ++i) {
    guesses_[i] = guessed_size(x_[i], guesses_[i], bounds_.lower[i], bounds_.upper[i], usual);
  }
  sizes_ = guesses_;
  f_ = force_(x_);
  if (!f_) return;
  measure_terms();
  take_probe();
  choose_sizes();
}

void DirectionalDifferences::apply(const Vector& v, Vector& y) const {
  const Extent extent = extent_of(v);
  if (!f_ || extent.by_size == kInfinity) {
    y.fill(std::numeric_limits<double>::quiet_NaN());
    return;
  }
  y.fill(0);
  if (extent.by_size < std::numeric_limits<double>::min()) return;
  const double h = (affine_ ? 1 : kRelativeStep) / extent.by_size;
  if (quotient(v, extent, h, y) && (affine_ || is_resolved(y, h))) return;
  const std::vector<RowSlope> rows = slopes_along(v, extent);
  for (Index i = 0; i < y.local_size(); ++i) y[i] = rows[i].slope * extent.by_guess;
}

double DirectionalDifferences::room(Index i) const {
  return room_within(x_[i], bounds_.lower[i], bounds_.upper[i]);
}

DirectionalDifferences::Extent DirectionalDifferences::extent_of(const Vector& v) const {
  std::array<double, 5> largest = {};
  for (Index i = 0; i < v.local_size(); ++i) {
    if (!std::isfinite(v[i])) largest[0] = kInfinity;
    if (room(i) == 0) continue;
    largest[0] = std::max(largest[0], std::abs(v[i]) / sizes_[i]);
    largest[1] = std::max(largest[1], std::abs(v[i]) / guesses_[i]);
    largest[2] = std::max(largest[2], std::abs(v[i]) / room(i));
    if (v[i] == 0) continue;
    // A distance of zero may have either sign.
    const double above = std::abs(bounds_.upper[i] - x_[i]);
    const double below = std::abs(x_[i] - bounds_.lower[i]);
    largest[3] = std::max(largest[3], std::abs(v[i]) / (v[i] > 0 ? above : below));
    largest[4] = std::max(largest[4], std::abs(v[i]) / (v[i] > 0 ? below : above));
  }
  v.comm().max(largest);
  return {largest[0], largest[1], largest[2], {largest[3], largest[4]}};
}

// Random entries of up to the given lengths. They point inwards, which saves an evaluation.
Vector DirectionalDifferences::scattered(const Vector& lengths, std::uint64_t seed) const {
  Vector v(x_.layout());
  for (Index i = 0; i < v.local_size(); ++i) {
    const double u = uniform_hash(scramble(seed) + v.layout().begin() + i);
    v[i] = (u < 0.5 ? u - 1 : u) * lengths[i];
    const double target = x_[i] + v[i] / 10;
    if (target < bounds_.lower[i] || target > bounds_.upper[i]) v[i] = -v[i];
  }
  return v;
}

// |F| + |J| |x|. Terms may cancel along one direction, but hardly along two.
void DirectionalDifferences::measure_terms() {
  for (Index i = 0; i < x_.local_size(); ++i) terms_[i] = std::abs((*f_)[i]);
  Vector y(x_.layout());
  for (const std::uint64_t seed : {1, 2}) {
    const Vector v = scattered(x_, seed);
    const Extent extent = extent_of(v);
    if (extent.by_size == 0 || !quotient(v, extent, kRelativeStep, y)) return;
    for (Index i = 0; i < y.local_size(); ++i) terms_[i] += std::abs(y[i]);
  }
}

void DirectionalDifferences::take_probe() {
  const Vector v = scattered(guesses_, 0);
  const Extent extent = extent_of(v);
  if (extent.by_guess > 0) probe_ = slopes_along(v, extent);
}

void DirectionalDifferences::choose_sizes() {
  const Comm& comm = x_.comm();
  CommonStep common;
  double widest = 1;
  for (Index i = 0; i < x_.local_size(); ++i) {
    const RowSlope& row = probe_[i];
    common.add(row);
    widest = std::max(widest, row.span);
    if (!row.tells_a_length()) continue;
    expected_[i] = std::abs(row.slope) * std::min(row.ample_step(), row.safe_step());
  }
  if (affine_) {
    // No step is too long, but one that leaves a box has to share the step of the narrowest.
    widest = comm.max(widest);
    for (Index i = 0; i < x_.local_size(); ++i) {
      const double ample = widest * std::max(1.0, guesses_[i]);
      sizes_[i] = std::max(std::abs(x_[i]), std::min(ample, std::max(1.0, room(i))));
    }
    return;
  }
  common = {comm.sum(common.log_sum), comm.sum(common.count), comm.min(common.safe)};
  // With no row to judge by, one step is as good as another.
  if (common.count == 0) expected_.fill(0);
  const double least = common.step() / kRelativeStep;
  for (Index i = 0; i < x_.local_size(); ++i) {
    sizes_[i] = std::max(std::abs(x_[i]), least * guesses_[i]);
  }
}

bool DirectionalDifferences::is_resolved(const Vector& y, double h) const {
  bool resolved = false;
  for (Index i = 0; i < y.local_size() && !resolved; ++i) {
    resolved = h * std::abs(y[i]) >= 1e-2 * expected_[i];
  }
  return y.comm().any(resolved);
}

// Along v / extent.by_guess.
std::vector<RowSlope> DirectionalDifferences::slopes_along(const Vector& v,
                                                           const Extent& extent) const {
  Vector y(v.layout());
  return climb_ladder(v.comm(), v.local_size(), [&](double step, std::vector<Quotient>& rows) {
    if (!quotient(v, extent, step / extent.by_guess, y)) return;
    for (Index i = 0; i < y.local_size(); ++i) {
      rows[i] = {y[i] / extent.by_guess, kRounding * terms_[i] / step};
    }
  });
}

// Entries in narrow boxes get a shorter step of their own, which would cost the others digits.
bool DirectionalDifferences::quotient(const Vector& v, const Extent& extent, double h,
                                      Vector& y) const {
  const bool all_fit = h * extent.by_room <= 1;
  Vector wide(v.layout());
  Vector narrow(v.layout());
  for (Index i = 0; i < v.local_size(); ++i) {
    if (room(i) > 0) (all_fit || h * std::abs(v[i]) <= room(i) ? wide : narrow)[i] = v[i];
  }
  // F may refuse points on one side.
  for (const double side : {1.0, -1.0}) {
    y.fill(0);
    if (add_difference(wide, extent, side * h, y) &&
        (all_fit || add_difference(narrow, extent, side / extent.by_room, y))) {
      return true;
    }
  }
  return false;
}

bool DirectionalDifferences::add_difference(const Vector& v, const Extent& extent, double h,
                                            Vector& y) const {
  Vector ahead = x_;
  Vector behind = x_;
  // Whether some step may meet a bound, with room for rounding.
  const bool reversed = std::abs(h) * extent.by_way[h > 0 ? 0 : 1] > 0.999;
  for (Index i = 0; i < v.local_size(); ++i) {
    const double target = step_within(x_[i], h * v[i], bounds_.lower[i], bounds_.upper[i]);
    const bool along = target == x_[i] || (target > x_[i]) == (h * v[i] > 0);
    (along ? ahead : behind)[i] = target;
  }
  const std::optional<Vector> to = force_(ahead);
  const std::optional<Vector> from = reversed ? force_(behind) : f_;
  if (!to || !from) return false;
  for (Index i = 0; i < y.local_size(); ++i) y[i] += ((*to)[i] - (*from)[i]) / h;
  return true;
}

}  // namespace minty
