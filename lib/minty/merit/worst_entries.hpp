#pragma once

// Internal.

#include "minty/merit/natural_residual.hpp"

namespace minty {

/// Collective. The `count` entries of largest size among both vectors, without zeros. They go by
/// their names, or else by their numbers from 1.
std::vector<WorstEntry> largest_entries(const Problem& problem, const Vector& variables,
                                        const Vector& rows, int count);

struct Listing {
  int count = 3;
  /// Whether to say how many more there are.
  bool count_rest = false;
  bool with_values = true;
};

/// Collective. The same as a phrase: "variable 3 (0.12), row supply (-0.05)".
std::string list_largest(const Problem& problem, const Vector& variables, const Vector& rows,
                         const Listing& listing);

}  // namespace minty
