#pragma once

// Internal.

#include <cmath>

#include "minty/linalg/vector.hpp"

namespace minty {

/// A function of a value and its force, with its two partial derivatives.
struct Complementarity {
  double residual;
  double by_value;
  double by_force;
};

/// φ(a, b) = a + b − sqrt(a² + b²), which is zero exactly when min(a, b) is.
inline Complementarity fischer_burmeister(double a, double b) {
  const double length = std::sqrt(a * a + b * b);
  if (length == 0) return {0, 1 - std::sqrt(0.5), 1 - std::sqrt(0.5)};
  // The second forms avoid cancellation.
  return {a + b <= 0 ? a + b - length : 2 * a * b / (a + b + length),
          a <= 0 ? 1 - a / length : b * b / (length * (length + a)),
          b <= 0 ? 1 - b / length : a * a / (length * (length + b))};
}

/// The natural residual min(value − lower, −min(upper − value, −force)) with φ for each min, which
/// makes its square smooth.
inline Complementarity fischer_burmeister(double value, double force, double lower, double upper) {
  if (lower == upper) return {value - lower, 1, 0};
  Complementarity inner = {force, 0, 1};
  if (upper < kInfinity) {
    inner = fischer_burmeister(upper - value, -force);
    inner.residual = -inner.residual;
  }
  if (lower == -kInfinity) return inner;
  const Complementarity outer = fischer_burmeister(value - lower, inner.residual);
  return {outer.residual, outer.by_value + outer.by_force * inner.by_value,
          outer.by_force * inner.by_force};
}

}  // namespace minty
