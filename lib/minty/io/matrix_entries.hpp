#pragma once

// Internal. A matrix or a vector as a file of either format gives it.

#include <optional>
#include <string>
#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty {

enum class Shape { matrix, vector };

/// This rank's share of a file. A vector counts as one column, however the file has it.
struct MatrixEntries {
  /// For a file of this size, with no entries yet. The rows are split as `split` says if it has as
  /// many, and otherwise evenly.
  static MatrixEntries of_size(const Comm& comm, Index rows, Index columns, Shape shape,
                               const std::optional<Layout>& split);

  /// Collective. Adds entries with the file's rows and columns, each on the rank that owns it. They
  /// arrive in rank order.
  void deliver(std::vector<Entry> found, Shape shape);

  Layout rows;
  Index columns = 0;
  /// With local rows and global columns. A symmetric file's mirror images are included.
  std::vector<Entry> entries;
  /// The line that states the size, or 0 in a binary file.
  std::int64_t size_line = 0;
};

/// Why a file of this size cannot have the shape, or nothing.
std::optional<std::string> misfit(Shape shape, Index rows, Index columns);

/// Collective. Its memory follows what the file holds, never what the header claims, and it throws
/// if the size would not fit in memory. With the next two, it lets a caller compare sizes before
/// any is allocated.
MatrixEntries read_entries(const Comm& comm, const std::string& path, Shape shape,
                           const std::optional<Layout>& split = std::nullopt);
Matrix to_matrix(MatrixEntries file, const std::optional<Layout>& columns = std::nullopt);
Vector to_vector(const MatrixEntries& file, const std::string& path);

}  // namespace minty
