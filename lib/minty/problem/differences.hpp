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

/// The share of a variable's size by which a one-sided difference moves it: the root of the machine
/// precision.
inline constexpr double kRelativeStep = 0x1p-26;
/// The share of its terms by which rounding may move a row of F.
inline constexpr double kRounding = 0x1p-50;
/// A smaller number may be the rounding of a zero, and so says nothing about units.
inline constexpr double kLeastSize = 1e-10;

/// How far x can move one way or the other. Zero if the bounds are equal but for rounding.
inline double room_within(double x, double lower, double upper) {
  const double room = std::max(upper - x, x - lower);
  return room > 1e-15 * std::max(std::abs(x), kLeastSize) ? room : 0;
}

/// A first guess at a variable's size, which a probe of F must confirm: a small x may be a small
/// unit or a value on its way to zero.
inline double guessed_size(double x, double start, double lower, double upper,
                           double otherwise = 1) {
  const double size =
      std::max(std::abs(x), std::abs(start) > kLeastSize ? std::abs(start) : otherwise);
  const double room = room_within(x, lower, upper);
  return room > 0 ? std::min(size, room) : size;
}

/// Collective. The problem's start as a hint at its units, with zeros where it has none to give.
Vector stated_start(const Problem& problem);

/// x + step if that is within the bounds, or else x − step, or else the farther bound.
inline double step_within(double x, double step, double lower, double upper) {
  for (const double target : {x + step, x - step}) {
    if (lower <= target && target <= upper) return target;
  }
  return upper - x >= x - lower ? upper : lower;
}

}  // namespace minty
