#include "minty/io/matrix_market.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "minty/io/line.hpp"
#include "minty/io/matrix_market_parser.hpp"
#include "minty/io/memory_limit.hpp"
#include "minty/io/petsc_binary.hpp"

namespace minty {
namespace {

// About what an empty row takes in PETSc, in the copies on the way there, and in a few vectors.
constexpr double kBytesPerRow = 100;

// A few bytes of a coordinate file can describe a huge, nearly empty matrix.
void require_memory(const std::string& path, const MatrixEntries& file) {
  const Comm& comm = file.rows.comm();
  const Index longest = std::max(file.rows.global_size(), file.columns);
  const double needed = kBytesPerRow * static_cast<double>(longest) / comm.size();
  // Anything fits this, and asking the system takes longer than reading such a file.
  if (needed < 1e7) return;
  const double available = memory_per_rank(comm);
  if (needed <= available) return;
  const std::string cause = fmt::format(
      "a size of {} by {} needs about {:.1f} GB of memory per rank, and there are {:.1f}",
      file.rows.global_size(), file.columns, needed / 1e9, available / 1e9);
  throw file.size_line > 0 ? error_at(path, file.size_line, cause)
                           : Error::input(path + ": " + cause);
}

}  // namespace

MatrixEntries read_entries(const Comm& comm, const std::string& path, Shape shape,
                           const std::optional<Layout>& split) {
  const InputFile input(comm, path);
  MatrixEntries file = is_petsc_binary(input.head()) ? parse_petsc_binary(input, shape, split)
                                                     : parse_matrix_market(input, shape, split);
  require_memory(path, file);
  return file;
}

Matrix read_matrix(const Comm& comm, const std::string& path) {
  return to_matrix(read_entries(comm, path, Shape::matrix));
}

Vector read_vector(const Comm& comm, const std::string& path) {
  return to_vector(read_entries(comm, path, Shape::vector), path);
}

void write_vector(OutputFile& file, const Vector& vector) {
  if (lower_case(file.path()).ends_with(".petsc")) return write_petsc_binary(file, vector);
  std::string text;
  vector.comm().together([&] {
    if (vector.comm().is_root()) {
      text = fmt::format("%%MatrixMarket matrix array real general\n{} 1\n",
                         vector.layout().global_size());
    }
    for (const double value : vector.local()) {
      fmt::format_to(std::back_inserter(text), "{:.17g}\n", value);
    }
  });
  file.write(text);
}

}  // namespace minty
