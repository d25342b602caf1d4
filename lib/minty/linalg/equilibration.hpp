#pragma once

// Internal.

#include "minty/linalg/matrix.hpp"

namespace minty {

/// Collective. Ruiz's scaling of a square matrix: an s for which the largest entry in row and
/// column i of diag(s) A diag(s), taken together, is near 1. An empty row and column gets 1.
Vector equilibrate(const Matrix& a);

}  // namespace minty
