#pragma once

// Internal.

#include "minty/problem/jacobian.hpp"
#include "minty/sets/set.hpp"

namespace minty {

/// Collective. A unit vector d in the range of the orthogonal projection `tangent` that makes
/// ⟨d, Jd⟩ small: Knyazev's LOBPCG on J's symmetric part, from `start`. It stops once the sign is
/// clearly negative. Zero if the range is only the origin.
Vector lowest_mode(const Jacobian& jacobian, const LinearMap& tangent, const Vector& start,
                   int max_iterations);

}  // namespace minty
