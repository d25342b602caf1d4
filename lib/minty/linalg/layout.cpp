#include "minty/linalg/layout.hpp"

#include <algorithm>
#include <limits>

namespace minty {
namespace {

std::vector<Index> slice_starts(const std::vector<std::int64_t>& sizes) {
  std::vector<Index> starts = {0};
  std::int64_t total = 0;
  for (const std::int64_t size : sizes) {
    if (size < 0) throw Error::input("a vector cannot have " + std::to_string(size) + " entries");
    total += size;
    if (total > std::numeric_limits<Index>::max()) {
      throw Error::input(
          "the problem is too large for PETSc's 32-bit indices: use a PETSc "
          "configured with --with-64-bit-indices");
    }
    starts.push_back(static_cast<Index>(total));
  }
  return starts;
}

}  // namespace

Layout::Layout(const Comm& comm, std::vector<Index> starts)
    : comm_(comm), starts_(std::make_shared<const std::vector<Index>>(std::move(starts))) {}

Layout::Layout(const Comm& comm, Index local_size)
    : Layout(comm, slice_starts(comm.all_gather(local_size))) {}

Layout Layout::even(const Comm& comm, Index global_size) {
  if (global_size < 0) return {comm, slice_starts({global_size})};
  std::vector<std::int64_t> sizes(comm.size(), global_size / comm.size());
  for (Index rank = 0; rank < global_size % comm.size(); ++rank) ++sizes[rank];
  return {comm, slice_starts(sizes)};
}

int Layout::owner(Index global) const {
  const auto after = std::upper_bound(starts_->begin(), starts_->end(), global);
  return static_cast<int>(after - starts_->begin()) - 1;
}

}  // namespace minty
