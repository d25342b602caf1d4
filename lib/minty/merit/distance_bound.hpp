#pragma once

// Internal.

#include "minty/inner/projector.hpp"
#include "minty/problem/problem.hpp"

namespace minty {

/// Collective. `distance_bound`, with the caller's projector and its limits.
double bound_distance(Problem& problem, Projector& projector, const Vector& x, double modulus);

/// Collective. A proven modulus of strong monotonicity for x ↦ Mx, if one is cheap to find: the
/// least eigenvalue of a small matrix's symmetric part, or else Gershgorin's bound on it.
std::optional<double> find_modulus(const Matrix& m);

}  // namespace minty
