#pragma once

// Internal.

#include "minty/problem/problem.hpp"

namespace minty {

/// Collective. The `count` entries of largest size among both vectors, by name or else by number
/// from 1, as in "variable 3 (0.12), row supply (-0.05)". Entries below `least` are left out, and
/// those beyond `count` are only counted if `count_rest`.
std::string list_largest(const Problem& problem, const Vector& variables, const Vector& rows,
                         int count, double least, bool count_rest);

}  // namespace minty
