#pragma once

// Internal.

#include "minty/methods/loop.hpp"

namespace minty {

/// Collective. Gives the run the interpolations of the problem's coarser versions, and returns
/// where to begin: at the caller's start, or else, for `auto`, at the solution of those versions,
/// each of which starts from the one below.
Beginning begin_from_coarser(Run& run);

}  // namespace minty
