#pragma once

// Internal.

#include "minty/sets/set.hpp"

namespace minty {

/// Collective. The orthogonal projection onto the directions that keep a polyhedron's equations and
/// fixed variables.
LinearMap null_space_projection(const Constraints& constraints);

}  // namespace minty
