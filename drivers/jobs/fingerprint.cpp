#include "drivers/jobs/fingerprint.hpp"

#include <fstream>
#include <iterator>

namespace minty::cli {
namespace {

std::uint64_t hash_entry(std::uint64_t row, std::uint64_t column, double value) {
  if (value == 0) return 0;
  return scramble(scramble(scramble(row) + column) ^ std::bit_cast<std::uint64_t>(value));
}

}  // namespace

void Fingerprint::mix_sum(const Comm& comm, std::uint64_t own) {
  MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPI_UINT64_T, MPI_SUM, comm.handle());
  mix(own);
}

void Fingerprint::add(const Vector& vector) {
  std::uint64_t sum = 0;
  for (Index i = 0; i < vector.local_size(); ++i) {
    sum += hash_entry(vector.layout().begin() + i, 0, vector[i]);
  }
  mix(vector.layout().global_size());
  mix_sum(vector.comm(), sum);
}

void Fingerprint::add(const Matrix& matrix) {
  const SparseRows rows = matrix.local_rows();
  std::uint64_t sum = 0;
  for (Index i = 0; i < rows.rows(); ++i) {
    for (std::size_t k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      sum += hash_entry(matrix.row_layout().begin() + i, rows.column[k], rows.value[k]);
    }
  }
  mix_sum(matrix.row_layout().comm(), sum);
}

void Fingerprint::add_file(const Comm& comm, const std::string& path) {
  Fingerprint bytes;
  if (comm.is_root()) {
    std::ifstream file(path, std::ios::binary);
    for (std::istreambuf_iterator<char> c(file), end; c != end; ++c) {
      bytes.mix(static_cast<unsigned char>(*c));
    }
  }
  mix_sum(comm, bytes.value());
}

}  // namespace minty::cli
