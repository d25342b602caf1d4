#pragma once

// Internal.

#include "minty/linalg/sparse_rows.hpp"

namespace minty {

/// Collective. The least eigenvalue of a small symmetric matrix, given each rank's rows.
double least_eigenvalue(const SparseRows& rows, const Layout& layout);

}  // namespace minty
