#pragma once

// Internal. What all finite differences of F share.

#include <algorithm>
#include <cmath>

#include "minty/problem/problem.hpp"

namespace minty {

/// The bounds that a set puts on each entry alone.
struct EntryBounds {
  /// Collective.
  explicit EntryBounds(const Set& set)
      : lower(set.layout(), -kInfinity), upper(set.layout(), kInfinity) {
    set.keep_bounds(lower);
    set.keep_bounds(upper);
  }

  Vector lower;
  Vector upper;
};

/// The size against which a change of x counts as small.
inline double typical_size(double x) { return std::max(1.0, std::abs(x)); }

/// The relative step of a one-sided difference: the root of the machine precision, unless F is
/// affine and so has no truncation error.
inline double difference_step(const Traits& traits) { return traits.affine ? 1 : 0x1p-26; }

/// x + step if that is within the bounds, or else x − step, or else the farther bound.
inline double step_within(double x, double step, double lower, double upper) {
  for (const double target : {x + step, x - step}) {
    if (lower <= target && target <= upper) return target;
  }
  return upper - x >= x - lower ? upper : lower;
}

}  // namespace minty
