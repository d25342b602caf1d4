#pragma once

// Internal. Where a solve begins.

#include "minty/methods/run.hpp"

namespace minty {

/// Collective. The caller's start, or else the problem's own, checked and moved within the set's
/// bounds. With `feasible`, it also satisfies a Polyhedron's rows.
Vector first_guess(Run& run, const std::optional<Vector>& given, bool feasible);

/// Collective. The iterate at x, or just inside the bounds if F is undefined there. Throws an
/// Undefined that names the row at fault if neither will do.
Point first_point(Run& run, const Vector& x);

}  // namespace minty
