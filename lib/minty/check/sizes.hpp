#pragma once

// Internal.

#include "minty/problem/directional_differences.hpp"

namespace minty {

/// Collective. For each variable, a length in its own unit over which it matters to F near x: its
/// own size, or else the length over which it changes some row by the size of that row's terms.
/// A wrong Jacobian makes these less apt, but never zero. `force` stands for the problem's F.
Vector variable_sizes(Problem& problem, const ForceAt& force, const Vector& x);

}  // namespace minty
