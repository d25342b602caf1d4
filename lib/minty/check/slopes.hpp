#pragma once

// Internal.

#include "minty/problem/directional_differences.hpp"

namespace minty {

/// The derivative of each row of F along one direction, by central differences.
struct Slopes {
  Vector value;
  /// A cautious bound on each value's error. Infinite where nothing is known.
  Vector error;
  /// The step that served each row best.
  Vector step;
};

/// Collective. Tries a ladder of steps up to v / 100, so that each row has one between its rounding
/// and its curvature. `sizes` are those of the terms that add up to f = F(x).
Slopes measure_slopes(const ForceAt& force, const Vector& x, const Vector& f, const Vector& sizes,
                      const Vector& v);

}  // namespace minty
