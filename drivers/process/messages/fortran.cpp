// MUMPS is written in Fortran, and Open MPI's Fortran calls go straight to PMPI_X, past the C
// wrappers. So the ones that MUMPS makes are wrapped under their Fortran names too.

#include <dlfcn.h>

#include "drivers/process/messages/calls.hpp"

#ifdef OPEN_MPI

namespace {

using minty::cli::MpiCall;
// Fortran passes everything by address, and its handles are integers.
using Int = MPI_Fint*;

// Looked up at run time, since only a program that holds Fortran code links that library.
template <class Function>
Function* real_call(Function* /*wrapper*/, const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

void count_send(const MpiCall& call, Int count, Int type, Int to, Int comm) {
  call.send(*count, MPI_Type_f2c(*type), *to, MPI_Comm_f2c(*comm));
}

void count_collective(const MpiCall& call, std::int64_t count, Int type, Int comm) {
  call.collective(count, MPI_Type_f2c(*type), MPI_Comm_f2c(*comm));
}

int fortran_size(Int comm) { return minty::cli::size_of(MPI_Comm_f2c(*comm)); }

}  // namespace

extern "C" {

void mpi_send_(void* data, Int count, Int type, Int to, Int tag, Int comm, Int error) {
  static const auto real = real_call(mpi_send_, "pmpi_send_");
  const MpiCall call;
  count_send(call, count, type, to, comm);
  real(data, count, type, to, tag, comm, error);
}

void mpi_ssend_(void* data, Int count, Int type, Int to, Int tag, Int comm, Int error) {
  static const auto real = real_call(mpi_ssend_, "pmpi_ssend_");
  const MpiCall call;
  count_send(call, count, type, to, comm);
  real(data, count, type, to, tag, comm, error);
}

void mpi_isend_(void* data, Int count, Int type, Int to, Int tag, Int comm, Int request,
                Int error) {
  static const auto real = real_call(mpi_isend_, "pmpi_isend_");
  const MpiCall call;
  count_send(call, count, type, to, comm);
  real(data, count, type, to, tag, comm, request, error);
}

void mpi_recv_(void* data, Int count, Int type, Int from, Int tag, Int comm, Int status,
               Int error) {
  static const auto real = real_call(mpi_recv_, "pmpi_recv_");
  const MpiCall call;
  real(data, count, type, from, tag, comm, status, error);
}

void mpi_irecv_(void* data, Int count, Int type, Int from, Int tag, Int comm, Int request,
                Int error) {
  static const auto real = real_call(mpi_irecv_, "pmpi_irecv_");
  const MpiCall call;
  real(data, count, type, from, tag, comm, request, error);
}

void mpi_probe_(Int from, Int tag, Int comm, Int status, Int error) {
  static const auto real = real_call(mpi_probe_, "pmpi_probe_");
  const MpiCall call;
  real(from, tag, comm, status, error);
}

void mpi_iprobe_(Int from, Int tag, Int comm, Int found, Int status, Int error) {
  static const auto real = real_call(mpi_iprobe_, "pmpi_iprobe_");
  const MpiCall call;
  real(from, tag, comm, found, status, error);
}

void mpi_test_(Int request, Int done, Int status, Int error) {
  static const auto real = real_call(mpi_test_, "pmpi_test_");
  const MpiCall call;
  real(request, done, status, error);
}

void mpi_wait_(Int request, Int status, Int error) {
  static const auto real = real_call(mpi_wait_, "pmpi_wait_");
  const MpiCall call;
  real(request, status, error);
}

void mpi_waitall_(Int count, Int requests, Int statuses, Int error) {
  static const auto real = real_call(mpi_waitall_, "pmpi_waitall_");
  const MpiCall call;
  real(count, requests, statuses, error);
}

void mpi_waitany_(Int count, Int requests, Int index, Int status, Int error) {
  static const auto real = real_call(mpi_waitany_, "pmpi_waitany_");
  const MpiCall call;
  real(count, requests, index, status, error);
}

void mpi_barrier_(Int comm, Int error) {
  static const auto real = real_call(mpi_barrier_, "pmpi_barrier_");
  const MpiCall call;
  call.collective(0, MPI_BYTE, MPI_Comm_f2c(*comm));
  real(comm, error);
}

void mpi_bcast_(void* data, Int count, Int type, Int root, Int comm, Int error) {
  static const auto real = real_call(mpi_bcast_, "pmpi_bcast_");
  const MpiCall call;
  count_collective(call, *count, type, comm);
  real(data, count, type, root, comm, error);
}

void mpi_reduce_(void* data, void* into, Int count, Int type, Int op, Int root, Int comm,
                 Int error) {
  static const auto real = real_call(mpi_reduce_, "pmpi_reduce_");
  const MpiCall call;
  count_collective(call, *count, type, comm);
  real(data, into, count, type, op, root, comm, error);
}

void mpi_allreduce_(void* data, void* into, Int count, Int type, Int op, Int comm, Int error) {
  static const auto real = real_call(mpi_allreduce_, "pmpi_allreduce_");
  const MpiCall call;
  count_collective(call, *count, type, comm);
  real(data, into, count, type, op, comm, error);
}

void mpi_reduce_scatter_(void* data, void* into, Int counts, Int type, Int op, Int comm,
                         Int error) {
  static const auto real = real_call(mpi_reduce_scatter_, "pmpi_reduce_scatter_");
  const MpiCall call;
  count_collective(call, minty::cli::sum_over(MPI_Comm_f2c(*comm), counts), type, comm);
  real(data, into, counts, type, op, comm, error);
}

void mpi_alltoall_(void* data, Int count, Int type, void* into, Int into_count, Int into_type,
                   Int comm, Int error) {
  static const auto real = real_call(mpi_alltoall_, "pmpi_alltoall_");
  const MpiCall call;
  count_collective(call, std::int64_t{*into_count} * fortran_size(comm), into_type, comm);
  real(data, count, type, into, into_count, into_type, comm, error);
}

void mpi_gather_(void* data, Int count, Int type, void* into, Int into_count, Int into_type,
                 Int root, Int comm, Int error) {
  static const auto real = real_call(mpi_gather_, "pmpi_gather_");
  const MpiCall call;
  if (minty::cli::rank_in(MPI_Comm_f2c(*comm)) == *root) {
    count_collective(call, std::int64_t{*into_count} * fortran_size(comm), into_type, comm);
  } else {
    count_collective(call, *count, type, comm);
  }
  real(data, count, type, into, into_count, into_type, root, comm, error);
}

}  // extern "C"

#endif
