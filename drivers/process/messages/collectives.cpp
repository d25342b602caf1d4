// The collective calls of MPI's profiling interface. Only arguments that MPI itself reads on this
// rank are used: the others may hold anything, as they do with MPI_IN_PLACE or away from the root.

#include <algorithm>

#include "drivers/process/messages/calls.hpp"

using minty::cli::MpiCall;
using minty::cli::rank_in;
using minty::cli::size_of;
using minty::cli::sum_over;

namespace {

std::int64_t for_each_rank(MPI_Comm comm, int count) { return std::int64_t{count} * size_of(comm); }

// A gather or a scatter: the root handles the whole, and each other rank its part.
void count_rooted(const MpiCall& call, int part, MPI_Datatype part_type, int each,
                  const int* counts, MPI_Datatype whole_type, int root, MPI_Comm comm) {
  if (rank_in(comm) != root) return call.collective(part, part_type, comm);
  call.collective(counts != nullptr ? sum_over(comm, counts) : for_each_rank(comm, each),
                  whole_type, comm);
}

void count_exchange(const MpiCall& call, const void* data, const int* counts, MPI_Datatype type,
                    const int* into_counts, MPI_Datatype into_type, MPI_Comm comm) {
  const std::int64_t given = data == MPI_IN_PLACE ? 0 : sum_over(comm, counts);
  const std::int64_t got = sum_over(comm, into_counts);
  call.collective(std::max(given, got), given > got ? type : into_type, comm);
}

}  // namespace

// Each MPI library has its own names for the parameters.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

int MPI_Barrier(MPI_Comm comm) {
  const MpiCall call;
  call.collective(0, MPI_BYTE, comm);
  return PMPI_Barrier(comm);
}

int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request) {
  const MpiCall call;
  call.collective(0, MPI_BYTE, comm);
  return PMPI_Ibarrier(comm, request);
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  const MpiCall call;
  call.collective(count, type, comm);
  return PMPI_Bcast(data, count, type, root, comm);
}

int MPI_Ibcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm,
               MPI_Request* request) {
  const MpiCall call;
  call.collective(count, type, comm);
  return PMPI_Ibcast(data, count, type, root, comm, request);
}

int MPI_Allreduce(const void* data, void* into, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  const MpiCall call;
  call.collective(count, type, comm);
  return PMPI_Allreduce(data, into, count, type, op, comm);
}

int MPI_Iallreduce(const void* data, void* into, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm comm, MPI_Request* request) {
  const MpiCall call;
  call.collective(count, type, comm);
  return PMPI_Iallreduce(data, into, count, type, op, comm, request);
}

int MPI_Reduce(const void* data, void* into, int count, MPI_Datatype type, MPI_Op op, int root,
               MPI_Comm comm) {
  const MpiCall call;
  call.collective(count, type, comm);
  return PMPI_Reduce(data, into, count, type, op, root, comm);
}

int MPI_Scan(const void* data, void* into, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  const MpiCall call;
  call.collective(count, type, comm);
  return PMPI_Scan(data, into, count, type, op, comm);
}

int MPI_Exscan(const void* data, void* into, int count, MPI_Datatype type, MPI_Op op,
               MPI_Comm comm) {
  const MpiCall call;
  call.collective(count, type, comm);
  return PMPI_Exscan(data, into, count, type, op, comm);
}

int MPI_Reduce_scatter(const void* data, void* into, const int* counts, MPI_Datatype type,
                       MPI_Op op, MPI_Comm comm) {
  const MpiCall call;
  call.collective(sum_over(comm, counts), type, comm);
  return PMPI_Reduce_scatter(data, into, counts, type, op, comm);
}

int MPI_Reduce_scatter_block(const void* data, void* into, int count, MPI_Datatype type, MPI_Op op,
                             MPI_Comm comm) {
  const MpiCall call;
  call.collective(for_each_rank(comm, count), type, comm);
  return PMPI_Reduce_scatter_block(data, into, count, type, op, comm);
}

int MPI_Allgather(const void* data, int count, MPI_Datatype type, void* into, int into_count,
                  MPI_Datatype into_type, MPI_Comm comm) {
  const MpiCall call;
  call.collective(for_each_rank(comm, into_count), into_type, comm);
  return PMPI_Allgather(data, count, type, into, into_count, into_type, comm);
}

int MPI_Iallgather(const void* data, int count, MPI_Datatype type, void* into, int into_count,
                   MPI_Datatype into_type, MPI_Comm comm, MPI_Request* request) {
  const MpiCall call;
  call.collective(for_each_rank(comm, into_count), into_type, comm);
  return PMPI_Iallgather(data, count, type, into, into_count, into_type, comm, request);
}

int MPI_Allgatherv(const void* data, int count, MPI_Datatype type, void* into,
                   const int* into_counts, const int* into_offsets, MPI_Datatype into_type,
                   MPI_Comm comm) {
  const MpiCall call;
  call.collective(sum_over(comm, into_counts), into_type, comm);
  return PMPI_Allgatherv(data, count, type, into, into_counts, into_offsets, into_type, comm);
}

int MPI_Iallgatherv(const void* data, int count, MPI_Datatype type, void* into,
                    const int* into_counts, const int* into_offsets, MPI_Datatype into_type,
                    MPI_Comm comm, MPI_Request* request) {
  const MpiCall call;
  call.collective(sum_over(comm, into_counts), into_type, comm);
  return PMPI_Iallgatherv(data, count, type, into, into_counts, into_offsets, into_type, comm,
                          request);
}

int MPI_Alltoall(const void* data, int count, MPI_Datatype type, void* into, int into_count,
                 MPI_Datatype into_type, MPI_Comm comm) {
  const MpiCall call;
  call.collective(for_each_rank(comm, into_count), into_type, comm);
  return PMPI_Alltoall(data, count, type, into, into_count, into_type, comm);
}

int MPI_Ialltoall(const void* data, int count, MPI_Datatype type, void* into, int into_count,
                  MPI_Datatype into_type, MPI_Comm comm, MPI_Request* request) {
  const MpiCall call;
  call.collective(for_each_rank(comm, into_count), into_type, comm);
  return PMPI_Ialltoall(data, count, type, into, into_count, into_type, comm, request);
}

int MPI_Alltoallv(const void* data, const int* counts, const int* offsets, MPI_Datatype type,
                  void* into, const int* into_counts, const int* into_offsets,
                  MPI_Datatype into_type, MPI_Comm comm) {
  const MpiCall call;
  count_exchange(call, data, counts, type, into_counts, into_type, comm);
  return PMPI_Alltoallv(data, counts, offsets, type, into, into_counts, into_offsets, into_type,
                        comm);
}

int MPI_Gather(const void* data, int count, MPI_Datatype type, void* into, int into_count,
               MPI_Datatype into_type, int root, MPI_Comm comm) {
  const MpiCall call;
  count_rooted(call, count, type, into_count, nullptr, into_type, root, comm);
  return PMPI_Gather(data, count, type, into, into_count, into_type, root, comm);
}

int MPI_Igather(const void* data, int count, MPI_Datatype type, void* into, int into_count,
                MPI_Datatype into_type, int root, MPI_Comm comm, MPI_Request* request) {
  const MpiCall call;
  count_rooted(call, count, type, into_count, nullptr, into_type, root, comm);
  return PMPI_Igather(data, count, type, into, into_count, into_type, root, comm, request);
}

int MPI_Gatherv(const void* data, int count, MPI_Datatype type, void* into, const int* into_counts,
                const int* into_offsets, MPI_Datatype into_type, int root, MPI_Comm comm) {
  const MpiCall call;
  count_rooted(call, count, type, 0, into_counts, into_type, root, comm);
  return PMPI_Gatherv(data, count, type, into, into_counts, into_offsets, into_type, root, comm);
}

int MPI_Igatherv(const void* data, int count, MPI_Datatype type, void* into, const int* into_counts,
                 const int* into_offsets, MPI_Datatype into_type, int root, MPI_Comm comm,
                 MPI_Request* request) {
  const MpiCall call;
  count_rooted(call, count, type, 0, into_counts, into_type, root, comm);
  return PMPI_Igatherv(data, count, type, into, into_counts, into_offsets, into_type, root, comm,
                       request);
}

int MPI_Scatter(const void* data, int count, MPI_Datatype type, void* into, int into_count,
                MPI_Datatype into_type, int root, MPI_Comm comm) {
  const MpiCall call;
  count_rooted(call, into_count, into_type, count, nullptr, type, root, comm);
  return PMPI_Scatter(data, count, type, into, into_count, into_type, root, comm);
}

int MPI_Iscatter(const void* data, int count, MPI_Datatype type, void* into, int into_count,
                 MPI_Datatype into_type, int root, MPI_Comm comm, MPI_Request* request) {
  const MpiCall call;
  count_rooted(call, into_count, into_type, count, nullptr, type, root, comm);
  return PMPI_Iscatter(data, count, type, into, into_count, into_type, root, comm, request);
}

int MPI_Scatterv(const void* data, const int* counts, const int* offsets, MPI_Datatype type,
                 void* into, int into_count, MPI_Datatype into_type, int root, MPI_Comm comm) {
  const MpiCall call;
  count_rooted(call, into_count, into_type, 0, counts, type, root, comm);
  return PMPI_Scatterv(data, counts, offsets, type, into, into_count, into_type, root, comm);
}

int MPI_Iscatterv(const void* data, const int* counts, const int* offsets, MPI_Datatype type,
                  void* into, int into_count, MPI_Datatype into_type, int root, MPI_Comm comm,
                  MPI_Request* request) {
  const MpiCall call;
  count_rooted(call, into_count, into_type, 0, counts, type, root, comm);
  return PMPI_Iscatterv(data, counts, offsets, type, into, into_count, into_type, root, comm,
                        request);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
