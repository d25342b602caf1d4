#pragma once

// Internal.

#include <petscvec.h>

#include <optional>
#include <unordered_map>
#include <vector>

#include "minty/core/petsc.hpp"
#include "minty/linalg/sparse_rows.hpp"
#include "minty/linalg/vector.hpp"

namespace minty::detail {

/// The entries of other ranks that this rank's rows read. A local copy of a vector has one slot for
/// each of the rank's own entries, and then one for each ghost.
class Ghosts {
 public:
  /// Collective. `reads` has global columns, all within the layout.
  Ghosts(const Layout& layout, const SparseRows& reads);

  Index slots() const { return layout_.local_size() + static_cast<Index>(globals_.size()); }
  /// Throws if the entry has no slot.
  Index slot(Index global) const;
  Index global(Index slot) const;

  /// Collective. Makes `copy` the local copy of x.
  void gather(const Vector& x, std::vector<double>& copy);

 private:
  Layout layout_;
  std::vector<Index> globals_;
  std::unordered_map<Index, Index> slots_;
  std::optional<Vector> received_;
  Owned<VecScatter, VecScatterDestroy> scatter_;
};

}  // namespace minty::detail
