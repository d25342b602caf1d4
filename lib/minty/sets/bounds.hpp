#pragma once

// Internal. What boxes, polyhedra and the solvers share about pairs of bounds.

#include <algorithm>
#include <cmath>
#include <string>

#include "minty/sets/set.hpp"

namespace minty {

/// value − clip(value − force, lower, upper), in a form that a large value cannot round to zero.
inline double bound_residual(double value, double force, double lower, double upper) {
  return std::min(std::max(force, value - upper), value - lower);
}

/// Whether the set is given by bounds and by rows whose multipliers the iterate carries.
inline bool has_conditions(const Set& set) {
  return set.constraints() != nullptr && !(set.has_projection() && set.constraints()->rows);
}

/// Moves each entry of x to the nearest value within its bounds.
void clip(Vector& x, const Vector& lower, const Vector& upper);

/// Collective. Throws unless the bounds match `layout` and each pair admits a value. `noun` names
/// an entry in the message, which counts from 1.
void check_bounds(const Layout& layout, const Vector& lower, const Vector& upper,
                  const std::string& noun);

}  // namespace minty
