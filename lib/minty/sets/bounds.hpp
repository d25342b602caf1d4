#pragma once

// Internal. What boxes, polyhedra and the solvers share about pairs of bounds.

#include <algorithm>
#include <cmath>
#include <string>

#include "minty/linalg/vector.hpp"

namespace minty {

/// value − clip(value − force, lower, upper), in a form that a large value cannot round to zero.
inline double bound_residual(double value, double force, double lower, double upper) {
  return std::min(std::max(force, value - upper), value - lower);
}

/// Moves each entry of x to the nearest value within its bounds.
void clip(Vector& x, const Vector& lower, const Vector& upper);

/// Collective. Throws unless the bounds match `layout` and each pair admits a value. `noun` names
/// an entry in the message, which counts from 1.
void check_bounds(const Layout& layout, const Vector& lower, const Vector& upper,
                  const std::string& noun);

}  // namespace minty
