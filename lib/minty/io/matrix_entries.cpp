#include "minty/io/matrix_entries.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace minty {

MatrixEntries MatrixEntries::of_size(const Comm& comm, Index rows, Index columns, Shape shape,
                                     const std::optional<Layout>& split) {
  const Index length = shape == Shape::vector ? rows * columns : rows;
  return {split && split->global_size() == length ? *split : Layout::even(comm, length),
          shape == Shape::vector ? 1 : columns,
          {}};
}

void MatrixEntries::deliver(std::vector<Entry> found, Shape shape) {
  const Comm& comm = rows.comm();
  std::vector<std::vector<Entry>> parts(comm.size());
  comm.together([&] {
    // In a file sorted by rows most entries are this rank's own, and those stay where they are.
    std::size_t kept = 0;
    int owner = 0;
    for (Entry entry : found) {
      if (shape == Shape::vector) entry = {entry.row + entry.column, 0, entry.value};
      if (entry.row < rows.begin_of(owner) || entry.row >= rows.begin_of(owner + 1)) {
        owner = rows.owner(entry.row);
      }
      entry.row -= rows.begin_of(owner);
      if (owner == comm.rank()) {
        found[kept++] = entry;
      } else {
        parts[owner].push_back(entry);
      }
    }
    found.resize(kept);
    if (kept < found.capacity() / 4) found.shrink_to_fit();
    parts[comm.rank()] = std::move(found);
  });
  parts = comm.exchange(std::move(parts));
  comm.together([&] {
    std::size_t count = entries.size();
    for (const std::vector<Entry>& part : parts) count += part.size();
    if (count > entries.capacity()) entries.reserve(std::max(count, 2 * entries.capacity()));
    for (std::vector<Entry>& part : parts) {
      entries.insert(entries.end(), part.begin(), part.end());
      part = std::vector<Entry>();
    }
  });
}

std::optional<std::string> misfit(Shape shape, Index rows, Index columns) {
  if (shape == Shape::matrix || rows == 1 || columns == 1 || (rows == 0 && columns == 0)) {
    return std::nullopt;
  }
  return fmt::format("a vector has one column or one row, but this is {} by {}", rows, columns);
}

Matrix to_matrix(MatrixEntries file, const std::optional<Layout>& columns) {
  const Comm& comm = file.rows.comm();
  SparseRows local;
  comm.together([&] { local = SparseRows::from_entries(file.rows.local_size(), file.entries); });
  file.entries = std::vector<Entry>();  // Makes room for PETSc's copy.
  return {file.rows, columns ? *columns : Layout::even(comm, file.columns), local};
}

Vector to_vector(const MatrixEntries& file, const std::string& path) {
  std::vector<double> local;
  file.rows.comm().together([&] {
    local.resize(file.rows.local_size());
    for (const Entry& entry : file.entries) {
      local[entry.row] += entry.value;
      if (!std::isnan(local[entry.row])) continue;
      throw Error::input(fmt::format("{}: entry {} is given as both inf and -inf", path,
                                     file.rows.begin() + entry.row + 1));
    }
  });
  return {file.rows, std::move(local)};
}

}  // namespace minty
