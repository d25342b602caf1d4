#include "minty/core/roll.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace minty {
namespace {

void merge(const Roll& a, Roll& b) {
  if (a.purpose != b.purpose || a.depth != b.depth) b.purpose = Purpose::mixed;
  b.watched = a.watched || b.watched;
  b.first_failed = std::min(a.first_failed, b.first_failed);
  b.failed += a.failed;
  b.sudden += a.sudden;
  if (b.purpose == Purpose::total) {
    b.values[0] = std::bit_cast<double>(std::bit_cast<std::uint64_t>(a.values[0]) +
                                        std::bit_cast<std::uint64_t>(b.values[0]));
    return;
  }
  for (std::size_t k = 0; k < b.values.size(); ++k) {
    b.values[k] =
        b.purpose == Purpose::max ? std::max(a.values[k], b.values[k]) : a.values[k] + b.values[k];
  }
}

// There is one roll to a call. MPI takes it for bytes, and need not align it.
void merge_bytes(void* from, void* into, int* /*count*/, MPI_Datatype* /*type*/) {
  Roll a;
  Roll b;
  std::memcpy(&a, from, sizeof a);
  std::memcpy(&b, into, sizeof b);
  merge(a, b);
  std::memcpy(into, &b, sizeof b);
}

}  // namespace

RollReduction::RollReduction() {
  MPI_Type_contiguous(sizeof(Roll), MPI_BYTE, &type_);
  MPI_Type_commit(&type_);
  MPI_Op_create(merge_bytes, 1, &operation_);
}

RollReduction::~RollReduction() {
  MPI_Op_free(&operation_);
  MPI_Type_free(&type_);
}

MPI_Request RollReduction::start(const Roll& own, Roll& all, MPI_Comm comm) const {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(&own, &all, 1, type_, operation_, comm, &request);
  return request;
}

}  // namespace minty
