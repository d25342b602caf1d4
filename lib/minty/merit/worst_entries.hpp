#pragma once

// Internal.

#include "minty/problem/problem.hpp"

namespace minty {

struct Listing {
  int count = 3;
  /// Whether to say how many more there are.
  bool count_rest = false;
  bool with_values = true;
};

/// Collective. The entries of largest size among both vectors, by name or else by number from 1, as
/// in "variable 3 (0.12), row supply (-0.05)". Zeros are left out.
std::string list_largest(const Problem& problem, const Vector& variables, const Vector& rows,
                         const Listing& listing);

}  // namespace minty
