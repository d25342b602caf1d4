#pragma once

// Internal.

#include <vector>

#include "minty/linalg/matrix.hpp"
#include "minty/linalg/pair_layout.hpp"

namespace minty {

/// What an unknown of a Newton system is to a preconditioner. A *multiplier* here is any unknown
/// with a zero on the diagonal: a row's, or a bare variable.
enum class Role : char {
  interior,
  touched,  ///< In the core, and coupled to a short multiplier.
  multiplier,
  long_multiplier,  ///< One that is coupled to a sizeable share of all unknowns.
};

/// N as a core K, which has a positive diagonal, plus a border that holds all couplings of the
/// multipliers.
struct Split {
  /// Collective. `rows` is A, or null.
  Split(const PairLayout& pairs, const Matrix& j, const Matrix* rows);

  /// On the variables. Each bare one has a row of the identity.
  Matrix core;
  /// On all unknowns.
  Matrix border;
  /// Of this rank's unknowns.
  std::vector<Role> roles;
  /// On all ranks.
  Index touched = 0;
  Index long_multipliers = 0;

  bool is_multiplier(Index i) const { return roles[i] >= Role::multiplier; }
};

}  // namespace minty
