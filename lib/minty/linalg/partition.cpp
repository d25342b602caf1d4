#include "minty/linalg/partition.hpp"

#include <dlfcn.h>
#include <petscmat.h>

#include "minty/core/petsc.hpp"

namespace minty {
namespace {

// Null if there is none.
const char* partitioner_type() {
#ifdef PETSC_HAVE_PTSCOTCH
  // Debian's 64-bit PETSc loads a Scotch with 32-bit indices, which crashes on its graphs.
  const auto width = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "SCOTCH_numSizeof"));
  if (width == nullptr || width() == sizeof(Index)) return MATPARTITIONINGPTSCOTCH;
#endif
#ifdef PETSC_HAVE_PARMETIS
  return MATPARTITIONINGPARMETIS;
#else
  return nullptr;
#endif
}

using OwnedIndices = Owned<IS, ISDestroy>;

std::vector<Index> local_indices(IS indices) {
  Index count = 0;
  const Index* values = nullptr;
  check(ISGetLocalSize(indices, &count));
  check(ISGetIndices(indices, &values));
  std::vector<Index> result(values, values + count);
  check(ISRestoreIndices(indices, &values));
  return result;
}

double share_across_ranks(const Layout& layout, const SparseRows& rows) {
  std::int64_t across = 0;
  for (const Index j : rows.column) across += layout.owns(j) ? 0 : 1;
  const Comm& comm = layout.comm();
  return static_cast<double>(comm.total(across)) /
         static_cast<double>(std::max<std::int64_t>(1, comm.total(std::ssize(rows.column))));
}

}  // namespace

bool has_partitioner() { return partitioner_type() != nullptr; }

std::optional<std::vector<Index>> partition(const Layout& layout, SparseRows rows) {
  constexpr double kWellPlaced = 0.03;
  const Comm& comm = layout.comm();
  // The partitioners fail on a rank with no vertices.
  if (!has_partitioner() || comm.any(layout.local_size() == 0) ||
      share_across_ranks(layout, rows) <= kWellPlaced) {
    return std::nullopt;
  }
  rows.value.clear();
  Matrix graph(layout, layout, rows);
  rows = {};
  graph = graph.plus(1, graph.transposed());
  Owned<MatPartitioning, MatPartitioningDestroy> partitioner;
  check(MatPartitioningCreate(comm.handle(), partitioner.out()));
  check(MatPartitioningSetAdjacency(partitioner.get(), graph.petsc()));
  check(MatPartitioningSetType(partitioner.get(), partitioner_type()));
  OwnedIndices ranks;
  check(MatPartitioningApply(partitioner.get(), ranks.out()));
  return local_indices(ranks.get());
}

Matrix permutation_to(const Layout& layout, std::span<const Index> ranks) {
  const Comm& comm = layout.comm();
  std::vector<std::int64_t> sent(comm.size());
  for (const Index rank : ranks) ++sent[rank];
  std::vector<std::int64_t> next(comm.size());
  std::int64_t received = 0;
  MPI_Exscan(sent.data(), next.data(), comm.size(), MPI_INT64_T, MPI_SUM, comm.handle());
  MPI_Reduce_scatter_block(sent.data(), &received, 1, MPI_INT64_T, MPI_SUM, comm.handle());
  // MPI leaves the first rank's sums undefined.
  if (comm.is_root()) std::fill(next.begin(), next.end(), 0);
  const Layout target(comm, static_cast<Index>(received));
  SparseRows rows;
  for (const Index rank : ranks) {
    rows.add(target.begin_of(static_cast<int>(rank)) + static_cast<Index>(next[rank]++), 1);
    rows.end_row();
  }
  return {layout, target, rows};
}

Layout on_fewer_ranks(const Layout& layout) {
  constexpr double kLeastPerRank = 1000;
  const Comm& comm = layout.comm();
  const double wanted = std::ceil(kLeastPerRank * comm.size() / (layout.global_size() + 1.0));
  const int group = static_cast<int>(std::min<double>(wanted, comm.size()));
  if (group == 1) return layout;
  const Index end = layout.begin_of(std::min(comm.rank() + group, comm.size()));
  return {comm, comm.rank() % group == 0 ? end - layout.begin() : 0};
}

}  // namespace minty
