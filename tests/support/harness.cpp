#include "tests/support/harness.hpp"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace minty::test {

namespace fs = std::filesystem;

ScratchFolder::ScratchFolder() : path_(fs::temp_directory_path() / "minty-test-XXXXXX") {
  const Comm world = Comm::world();
  world.together([&] {
    if (world.is_root() && mkdtemp(path_.data()) == nullptr) {
      throw Error::input("cannot create " + path_);
    }
  });
  world.broadcast(path_);
}

ScratchFolder::~ScratchFolder() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Barrier(MPI_COMM_WORLD);
  std::error_code ignored;
  if (rank == 0) fs::remove_all(path_, ignored);
}

std::string ScratchFolder::write(const std::string& name, const std::string& bytes) const {
  const Comm world = Comm::world();
  // Another rank may still be looking at an earlier file of this name.
  MPI_Barrier(world.handle());
  world.together([&] {
    if (!world.is_root()) return;
    std::ofstream file(path(name), std::ios::binary);
    if (!(file << bytes << std::flush)) throw Error::input("cannot write " + path(name));
  });
  return path(name);
}

std::string ScratchFolder::read(const std::string& name) const {
  std::ostringstream bytes;
  Comm::world().together([&] {
    const std::ifstream file(path(name), std::ios::binary);
    if (!file) throw Error::input("cannot read " + path(name));
    bytes << file.rdbuf();
  });
  return bytes.str();
}

std::optional<std::string> shared_data(const std::string& name) {
  const char* root = std::getenv("MINTY_DATA");
  const fs::path path = fs::path(root != nullptr ? root : MINTY_DEFAULT_DATA) / name;
  if (!fs::exists(path)) return std::nullopt;
  return path.string();
}

testing::AssertionResult throws(Error::Kind kind, const std::string& text,
                                const std::function<void()>& call) {
  try {
    call();
  } catch (const Error& error) {
    const std::string message = error.what();
    if (error.kind() == kind && message.find(text) != std::string::npos) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure()
           << "wanted kind " << static_cast<int>(kind) << " with \"" << text << "\", but got kind "
           << static_cast<int>(error.kind()) << " with \"" << message << "\"";
  }
  return testing::AssertionFailure() << "wanted \"" << text << "\", but nothing was thrown";
}

Vector distributed(const std::vector<double>& whole) {
  const Layout layout = Layout::even(Comm::world(), static_cast<Index>(whole.size()));
  return {layout, std::vector(whole.begin() + layout.begin(), whole.begin() + layout.end())};
}

Matrix distributed_matrix(const Dense& whole) {
  const Layout rows = Layout::even(Comm::world(), static_cast<Index>(whole.size()));
  const Layout columns = Layout::even(Comm::world(), static_cast<Index>(whole.at(0).size()));
  SparseRows local;
  for (Index i = rows.begin(); i < rows.end(); ++i) {
    for (Index j = 0; j < columns.global_size(); ++j) {
      if (whole[i][j] != 0) local.add(j, whole[i][j]);
    }
    local.end_row();
  }
  return {rows, columns, local};
}

Dense gather(const Matrix& matrix) {
  const Layout& rows = matrix.row_layout();
  Dense whole(rows.global_size(), std::vector<double>(matrix.column_layout().global_size()));
  const SparseRows local = matrix.local_rows();
  for (Index i = 0; i < local.rows(); ++i) local.scatter(i, 1, whole[rows.begin() + i]);
  for (std::vector<double>& row : whole) rows.comm().sum(row);
  return whole;
}

std::optional<double> bytes_moved(const std::string& counter) {
  std::ifstream counts("/proc/self/io");
  std::string name;
  for (double count = 0; counts >> name >> count;) {
    if (name == counter) return count;
  }
  return std::nullopt;
}

}  // namespace minty::test
