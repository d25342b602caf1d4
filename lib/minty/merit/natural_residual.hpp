#pragma once

#include "minty/sets/set.hpp"

namespace minty {

/// Collective. How far x is from a solution, given f = F(x); zero exactly at one.
///
/// On a set with a closed-form projection P, this is max |x − P(x − f)|, and y is not read. On a
/// Polyhedron with row multipliers y, it is the larger of
///
///     max |x − clip(x − (f − Aᵀy), lower, upper)|    max |Ax − clip(Ax − y, row_lower, row_upper)|
double natural_residual(const Set& set, const Vector& x, const Vector& f, const Vector& y);

}  // namespace minty
