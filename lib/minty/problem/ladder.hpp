#pragma once

// Internal. Slopes of F where nothing tells how long a step should be.

#include <functional>
#include <limits>
#include <vector>

#include "minty/problem/differences.hpp"

namespace minty {

/// One row's difference quotient. The slope is not finite where the row has no value.
struct Quotient {
  double slope = std::numeric_limits<double>::quiet_NaN();
  /// How far the rounding of the row's known terms can move the slope.
  double noise = 0;
};

/// What a ladder of steps tells about one row. Lengths are in the unit of the ladder's steps.
struct RowSlope {
  /// NaN if no step gave a value.
  double slope = std::numeric_limits<double>::quiet_NaN();
  /// The length over which the row changes by the size of its terms.
  double span = 0;
  /// The length over which the slope changes by its own size. Infinite if no bend showed.
  double straight = kInfinity;
  /// Longer steps are known to be wrong, or were not tried.
  double longest = kInfinity;

  /// False if the row does not move, or is straight and has no terms to speak of.
  bool tells_a_length() const;
  /// A step that is long enough for the row's rounding, even that of terms that cancel unseen.
  double ample_step() const;
  /// A step that is short enough for the row's bend.
  double safe_step() const;
};

/// One step for several rows: the geometric mean of their ample steps, if that is safe for all.
struct CommonStep {
  double log_sum = 0;
  double count = 0;
  double safe = kInfinity;
  double least_span = kInfinity;

  void add(const RowSlope& row);
  double step() const;
  /// Whether a step that is safe for all the rows is too short for each.
  bool drowns() const;
};

/// Fills in the rows' quotients for a step of the given length, where 1 is a guess at the size of
/// x.
using Quotients = std::function<void(double step, std::vector<Quotient>& rows)>;

/// Shortens the step until each row's quotients agree, and lengthens it for rows that drown in
/// rounding. A straight row takes two steps, and a curved one five if the guess is right. The guess
/// may be wrong by a factor of 1e10 either way. Collective over `comm`.
std::vector<RowSlope> climb_ladder(const Comm& comm, std::size_t rows, const Quotients& quotients);

}  // namespace minty
