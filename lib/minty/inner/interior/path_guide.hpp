#pragma once

// Internal.

#include "minty/inner/interior/path_point.hpp"

namespace minty {

/// Collective. What the Newton system at `point` can bear, or nothing unless it has rows and bounds
/// and is factored.
///
/// An error in a force does harm in proportion to the value that it acts on, and the other way
/// round, and harm is measured against μ. So an unknown of size s may have a regularization of a
/// share of μ / s², which is what a bound at that distance would add.
std::optional<Guide> guide_at(const PathPoint& point);

}  // namespace minty
