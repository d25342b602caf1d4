#pragma once

// Internal.

#include "minty/linalg/sparse_rows.hpp"

namespace minty {

/// Groups the columns of this rank's rows so that no row has two of one colour. One derivative of F
/// along all the columns of a colour then gives each of their entries. Not collective: a rank
/// evaluates its rows on its own copy of x, so ranks need not agree on colours.
struct Colouring {
  /// An entry of the pattern: its row, and its position among all entries.
  struct Place {
    Index row;
    std::size_t position;
  };

  /// `pattern` has no repeated entries, and columns below `column_count`.
  Colouring(const SparseRows& pattern, Index column_count);

  Index colours() const { return static_cast<Index>(columns.size()); }

  /// By colour.
  std::vector<std::vector<Index>> columns;
  std::vector<std::vector<Place>> places;
};

}  // namespace minty
