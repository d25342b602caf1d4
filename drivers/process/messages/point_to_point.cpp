// MPI's profiling interface: a definition of MPI_X in the executable takes the calls of every
// library, and PMPI_X is the real one. These are the sends, receives and waits.

#include "drivers/process/messages/calls.hpp"

using minty::cli::MpiCall;

// Each MPI library has its own names for the parameters.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  const MpiCall call;
  call.send(count, type, to, comm);
  return PMPI_Send(data, count, type, to, tag, comm);
}

int MPI_Ssend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  const MpiCall call;
  call.send(count, type, to, comm);
  return PMPI_Ssend(data, count, type, to, tag, comm);
}

int MPI_Rsend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  const MpiCall call;
  call.send(count, type, to, comm);
  return PMPI_Rsend(data, count, type, to, tag, comm);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request* request) {
  const MpiCall call;
  call.send(count, type, to, comm);
  return PMPI_Isend(data, count, type, to, tag, comm, request);
}

int MPI_Issend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
               MPI_Request* request) {
  const MpiCall call;
  call.send(count, type, to, comm);
  return PMPI_Issend(data, count, type, to, tag, comm, request);
}

int MPI_Irsend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
               MPI_Request* request) {
  const MpiCall call;
  call.send(count, type, to, comm);
  return PMPI_Irsend(data, count, type, to, tag, comm, request);
}

int MPI_Sendrecv(const void* data, int count, MPI_Datatype type, int to, int tag, void* into,
                 int into_count, MPI_Datatype into_type, int from, int from_tag, MPI_Comm comm,
                 MPI_Status* status) {
  const MpiCall call;
  call.send(count, type, to, comm);
  return PMPI_Sendrecv(data, count, type, to, tag, into, into_count, into_type, from, from_tag,
                       comm, status);
}

int MPI_Sendrecv_replace(void* data, int count, MPI_Datatype type, int to, int tag, int from,
                         int from_tag, MPI_Comm comm, MPI_Status* status) {
  const MpiCall call;
  call.send(count, type, to, comm);
  return PMPI_Sendrecv_replace(data, count, type, to, tag, from, from_tag, comm, status);
}

int MPI_Send_init(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  const int code = PMPI_Send_init(data, count, type, to, tag, comm, request);
  if (code == MPI_SUCCESS) minty::cli::note_persistent_send(*request, count, type, to, comm);
  return code;
}

int MPI_Request_free(MPI_Request* request) {
  minty::cli::forget_request(*request);
  return PMPI_Request_free(request);
}

int MPI_Start(MPI_Request* request) {
  const MpiCall call;
  call.start(*request);
  return PMPI_Start(request);
}

int MPI_Startall(int count, MPI_Request* requests) {
  const MpiCall call;
  for (int i = 0; i < count; ++i) call.start(requests[i]);
  return PMPI_Startall(count, requests);
}

int MPI_Recv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
             MPI_Status* status) {
  const MpiCall call;
  return PMPI_Recv(data, count, type, from, tag, comm, status);
}

int MPI_Irecv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
              MPI_Request* request) {
  const MpiCall call;
  return PMPI_Irecv(data, count, type, from, tag, comm, request);
}

int MPI_Probe(int from, int tag, MPI_Comm comm, MPI_Status* status) {
  const MpiCall call;
  return PMPI_Probe(from, tag, comm, status);
}

int MPI_Iprobe(int from, int tag, MPI_Comm comm, int* found, MPI_Status* status) {
  const MpiCall call;
  return PMPI_Iprobe(from, tag, comm, found, status);
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) {
  const MpiCall call;
  return PMPI_Wait(request, status);
}

int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  const MpiCall call;
  return PMPI_Waitall(count, requests, statuses);
}

int MPI_Waitany(int count, MPI_Request* requests, int* index, MPI_Status* status) {
  const MpiCall call;
  return PMPI_Waitany(count, requests, index, status);
}

int MPI_Waitsome(int count, MPI_Request* requests, int* done, int* indices, MPI_Status* statuses) {
  const MpiCall call;
  return PMPI_Waitsome(count, requests, done, indices, statuses);
}

int MPI_Test(MPI_Request* request, int* done, MPI_Status* status) {
  const MpiCall call;
  return PMPI_Test(request, done, status);
}

int MPI_Testall(int count, MPI_Request* requests, int* done, MPI_Status* statuses) {
  const MpiCall call;
  return PMPI_Testall(count, requests, done, statuses);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
