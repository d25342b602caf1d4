#pragma once

// Internal. Where there is no solution, the path runs off along a proof of that. These tests see it
// begin, long before the steps die out. They prove nothing, and are collective.

#include "minty/inner/interior/path_point.hpp"

namespace minty {

/// Whether y shows that no point of the set is within many times the size of the values.
bool suggests_empty_set(const PathPoint& point);

/// Whether F pushes along d harder than forces of many times the present size could resist.
bool suggests_ray(const PathPoint& point);

}  // namespace minty
