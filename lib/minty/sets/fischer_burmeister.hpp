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

/// φ(a, b) = a + b − sqrt(a² + b² + 2μ), which is zero exactly when a, b ≥ 0 and ab = μ.
inline Complementarity fischer_burmeister(double a, double b, double mu) {
  const double length = std::sqrt(a * a + b * b + 2 * mu);
  if (length == 0) return {0, 1 - std::sqrt(0.5), 1 - std::sqrt(0.5)};
  // The second forms avoid cancellation.
  return {a + b <= 0 ? a + b - length : 2 * (a * b - mu) / (a + b + length),
          a <= 0 ? 1 - a / length : (b * b + 2 * mu) / (length * (length + a)),
          b <= 0 ? 1 - b / length : (a * a + 2 * mu) / (length * (length + b))};
}

/// The natural residual min(value − lower, −min(upper − value, −force)) with φ for each min, which
/// makes its square smooth.
inline Complementarity fischer_burmeister(double value, double force, double lower, double upper,
                                          double mu = 0) {
  if (lower == upper) return {value - lower, 1, 0};
  Complementarity inner = {force, 0, 1};
  if (upper < kInfinity) {
    inner = fischer_burmeister(upper - value, -force, mu);
    inner.residual = -inner.residual;
  }
  if (lower == -kInfinity) return inner;
  const Complementarity outer = fischer_burmeister(value - lower, inner.residual, mu);
  return {outer.residual, outer.by_value + outer.by_force * inner.by_value,
          outer.by_force * inner.by_force};
}

}  // namespace minty
