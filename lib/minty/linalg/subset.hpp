#pragma once

// Internal.

#include <petscis.h>

#include <vector>

#include "minty/core/petsc.hpp"
#include "minty/linalg/matrix.hpp"

namespace minty {

/// Some entries of a layout, which stay on their ranks and in their order.
class Subset {
 public:
  /// Collective. `members` are local numbers, in order.
  Subset(const Layout& whole, std::vector<Index> members);
  /// Collective. Every entry.
  explicit Subset(const Layout& whole);

  const Layout& layout() const { return layout_; }
  const std::vector<Index>& members() const { return members_; }
  IS petsc() const { return indices_.get(); }

  Vector part_of(std::span<const double> whole) const;

 private:
  std::vector<Index> members_;
  Layout layout_;
  Owned<IS, ISDestroy> indices_;
};

/// Collective.
Matrix submatrix(const Matrix& a, const Subset& rows, const Subset& columns);

}  // namespace minty
