#pragma once

// Internal.

#include <petscsf.h>

#include <span>
#include <vector>

#include "minty/core/petsc.hpp"
#include "minty/linalg/matrix.hpp"

namespace minty {

/// A copy of the entries of a matrix that join different ranks. The foreign columns that this
/// rank's rows use are its *ghosts*. Calls are collective but the accessors.
class Across {
 public:
  explicit Across(const Matrix& m);

  /// In order, each with its local row and the number of its ghost.
  std::span<const Entry> entries() const { return entries_; }
  /// The global column of each ghost.
  std::span<const Index> ghosts() const { return ghosts_; }

  /// The entries of x at the ghosts, until the next call.
  std::span<const double> fetch(const Vector& x) const;
  /// Adds each ghost's value to its entry of y.
  void deliver(std::span<const double> values, Vector& y) const;

 private:
  std::vector<Entry> entries_;
  std::vector<Index> ghosts_;
  mutable std::vector<double> fetched_;
  /// Null on one rank.
  Owned<PetscSF, PetscSFDestroy> links_;
};

}  // namespace minty
