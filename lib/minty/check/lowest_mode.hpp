#pragma once

// Internal.

#include "minty/problem/jacobian.hpp"
#include "minty/sets/set.hpp"

namespace minty {

/// Collective. The Jacobian in a form that has a transpose, unless that takes too many products.
std::optional<Jacobian> with_transpose(Jacobian jacobian, const Layout& layout);

/// Collective. A unit vector d in the range of the orthogonal projection `tangent` that makes
/// ⟨d, Jd⟩ small: Knyazev's LOBPCG on J's symmetric part, from `start`. It stops once the sign is
/// clearly negative. Zero if the range is only the origin.
/// J stands for SJS here, with S = diag(scales).
Vector lowest_mode(const Jacobian& jacobian, const LinearMap& tangent, const Vector& scales,
                   const Vector& start, int max_iterations);

}  // namespace minty
