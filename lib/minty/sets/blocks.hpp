#pragma once

// Internal.

#include <algorithm>
#include <span>

#include "minty/linalg/layout.hpp"

namespace minty {

/// Collective. How many blocks there are, given each rank's `Set::blocks()`.
inline Index block_count(const Comm& comm, std::span<const Index> blocks) {
  const Index last = blocks.empty() ? -1 : *std::max_element(blocks.begin(), blocks.end());
  return static_cast<Index>(comm.max(last)) + 1;
}

}  // namespace minty
