#pragma once

// Internal.

#include "minty/linalg/matrix.hpp"

namespace minty {

/// A positive size for each row and each column of a square matrix.
struct RowsAndColumns {
  Vector rows;
  Vector columns;
};

/// Collective. Curtis and Reid's scaling: the r and c for which the entries a_ij c_j / r_i are
/// nearest to 1, by least squares on their logarithms. Unlike a scaling by norms, its result does
/// not depend on how the matrix was scaled before.
///
/// The matrix leaves some factors open, as between the x and the y of a linear program. So r and c
/// are also drawn, weakly, to the `hints` that are not zero. In the end these are about 1 too. With
/// `reciprocal`, r_i c_i is the same for all i. This rank's first `variables` rows have forces as
/// their hints, and all other hints are bounds.
RowsAndColumns fit_logarithms(const Layout& layout, const SparseRows& entries, RowsAndColumns hints,
                              Index variables, bool reciprocal);

}  // namespace minty
