#pragma once

#include <vector>

#include "minty/linalg/sparse_rows.hpp"

namespace minty::ampl {

/// A largest set of entries of which no two share a row or a column, preferring entries of large
/// magnitude. Returns each column's row, or −1.
std::vector<Index> maximum_matching(const SparseRows& matrix, Index columns);

}  // namespace minty::ampl
