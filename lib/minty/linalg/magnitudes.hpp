#pragma once

// Internal. Calls are collective.

#include "minty/linalg/matrix.hpp"

namespace minty {

/// |A|, entry by entry.
Matrix magnitudes(const Matrix& a);
Vector magnitudes(Vector v);

/// diag(left) A diag(right)
Matrix rescaled(const Matrix& a, const Vector& left, const Vector& right);

/// Entry by entry. These three are not collective.
Vector times(Vector v, const Vector& factors);
Vector over(Vector v, const Vector& divisors);
Vector inverted(Vector v);

/// Entries of ±1 that look random, and do not depend on the split over ranks.
Vector random_signs(const Layout& layout, int seed);

}  // namespace minty
