#pragma once

// Internal.

#include "minty/inner/watcher.hpp"
#include "minty/methods/solve.hpp"

namespace minty {

/// Collective. `solve`, with its inner solvers shown to a `watcher`, which may be null.
Solution solve_watched(Problem& problem, const Options& options, Watcher* watcher);

}  // namespace minty
