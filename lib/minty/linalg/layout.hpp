#pragma once

#include <petscsystypes.h>

#include <memory>
#include <vector>

#include "minty/core/comm.hpp"

namespace minty {

/// PETSc's index type: 32 or 64 bits, as PETSc was built.
using Index = PetscInt;

/// How the entries of a vector are split over ranks: each rank owns one slice, possibly empty, and
/// the slices follow rank order. Copies are cheap.
class Layout {
 public:
  /// Collective. This rank owns `local_size` entries.
  Layout(const Comm& comm, Index local_size);
  /// Slices whose sizes differ by at most one.
  static Layout even(const Comm& comm, Index global_size);

  const Comm& comm() const { return comm_; }
  Index global_size() const { return starts_->back(); }
  Index local_size() const { return end() - begin(); }
  /// This rank owns the global indices from `begin()` up to, but without, `end()`.
  Index begin() const { return begin_of(comm_.rank()); }
  Index end() const { return begin_of(comm_.rank() + 1); }
  Index begin_of(int rank) const { return (*starts_)[rank]; }
  bool owns(Index global) const { return begin() <= global && global < end(); }
  int owner(Index global) const;

  /// Compares the slices, and not the communicators. The same answer on every rank.
  bool operator==(const Layout& other) const {
    return starts_ == other.starts_ || *starts_ == *other.starts_;
  }

 private:
  Layout(const Comm& comm, std::vector<Index> starts);

  Comm comm_;
  std::shared_ptr<const std::vector<Index>> starts_;
};

}  // namespace minty
