#pragma once

// Internal.

#include <optional>

#include "minty/linalg/matrix.hpp"

namespace minty {

/// Collective. For a system of equations in several fields, such as a solid's three displacements:
/// the matrix without its couplings between different fields. Nothing if it seems to have only one.
///
/// Classical multigrid interpolates from strong neighbours, which fails if they belong to another
/// field. Relaxation tells them apart in any numbering: it makes a random vector alike at
/// neighbours of one field, and at no others (the affinity of Livne and Brandt).
std::optional<Matrix> fields_apart(const Matrix& a);

}  // namespace minty
