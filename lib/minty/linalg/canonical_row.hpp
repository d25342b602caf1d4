#pragma once

// Internal.

#include "minty/linalg/sparse_rows.hpp"

namespace minty {

/// Appends the entries of a row of `from` to the open row of `to`, sorted, with repeats summed.
void add_canonical(const SparseRows& from, Index row, SparseRows& to);

}  // namespace minty
