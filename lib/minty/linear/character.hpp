#pragma once

// Internal.

#include <optional>

#include "minty/linalg/matrix.hpp"

namespace minty {

/// What a few products reveal of a square matrix with a positive diagonal.
struct Character {
  /// Most rows nearly cancel: the mark of an operator that needs multigrid.
  bool elliptic;
  bool symmetric;
  /// No row is far larger than its diagonal entry, once the diagonal is scaled to 1.
  bool tame;
};

/// Collective. Nothing unless the diagonal is positive.
std::optional<Character> characterize(const Matrix& j);

}  // namespace minty
