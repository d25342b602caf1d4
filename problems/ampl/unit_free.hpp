#pragma once

#include <vector>

#include "minty/linalg/sparse_rows.hpp"

namespace minty::ampl {

/// The matrix's values, with its rows and columns scaled so that they are near 1 in the sense of
/// least squares of their logarithms (Curtis and Reid). Signs and zeros stay. Matrices that differ
/// only by positive factors on rows and columns give the same values, ties included.
std::vector<double> unit_free_values(const SparseRows& matrix, Index columns);

}  // namespace minty::ampl
