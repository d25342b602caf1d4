#pragma once

// Internal. This rank's entries of a matrix, in the order in which PETSc stores them. A Jacobian
// whose pattern stays the same gets its values that way, since assembly on several ranks costs many
// times as much.

#include <span>
#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty {

std::vector<double> stored_values(const Matrix& m);
/// Equal for two matrices of the same layouts only if they store entries in the same places.
std::vector<Index> stored_pattern(const Matrix& m);
/// Collective. A matrix of its own with the pattern of `m`, and a value for each entry it stores.
Matrix with_stored_values(const Matrix& m, std::span<const double> values);

}  // namespace minty
