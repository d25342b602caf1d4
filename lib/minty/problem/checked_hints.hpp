#pragma once

// Internal.

#include "minty/problem/problem.hpp"

namespace minty {

/// Collective. The problem's hints, the same in kind on every rank, with a block size turned into
/// nodes and without modes that are zero. Hints that do not fit throw an Error of kind `input`.
LinearHints checked_hints(const Problem& problem);

}  // namespace minty
