#pragma once

// Internal.

#include <optional>

#include "minty/linalg/matrix.hpp"

namespace minty {

/// What a few products reveal of a square matrix whose diagonal is mostly positive. A variable with
/// a zero there is *bare*, like a multiplier or a slack, and the others are the *core*.
struct Character {
  /// Most rows nearly cancel: the mark of an operator that needs multigrid.
  bool elliptic;
  bool symmetric;
  /// The core is symmetric, and the bare variables are coupled to it as multipliers are.
  bool symmetric_core;
  /// No row is far larger than its diagonal entry, once the diagonal is scaled to 1.
  bool tame;
  /// The skew part outweighs the diagonal, so that Gauss-Seidel sweeps would diverge.
  bool convective;
  /// On all ranks.
  Index bare;
};

/// Collective. Nothing if a diagonal entry is negative, or over a fifth of them are zero.
std::optional<Character> characterize(const Matrix& j);

/// Collective. Gives each bare variable the unit in which its couplings to the others add up to 1,
/// and its force likewise. Both vectors come with zeros for them, which stay if there is no
/// coupling.
void add_bare_units(const Matrix& j, Vector& unknown, Vector& inverse_image);

}  // namespace minty
