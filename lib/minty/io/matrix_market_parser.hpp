#pragma once

// Internal. The syntax of Matrix Market files.

#include <optional>
#include <string>
#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty {

enum class Shape { matrix, vector };

/// This rank's share of a file. A vector counts as one column, however the file has it.
struct MatrixEntries {
  Layout rows;
  Index columns = 0;
  /// With local rows and global columns. A symmetric file's mirror images are included.
  std::vector<Entry> entries;
  /// The line that states the size.
  std::int64_t size_line = 0;
};

/// Collective. Its memory follows what the file holds, never what the header claims. The rows
/// are split as `split` says if it has as many, and otherwise evenly.
MatrixEntries parse_matrix_market(const Comm& comm, const std::string& path, Shape shape,
                                  const std::optional<Layout>& split = std::nullopt);

/// Collective. The same, but throws if the size would not fit in memory. With the next two, it lets
/// a caller compare sizes before any is allocated.
MatrixEntries read_entries(const Comm& comm, const std::string& path, Shape shape,
                           const std::optional<Layout>& split = std::nullopt);
Matrix to_matrix(MatrixEntries file, const std::optional<Layout>& columns = std::nullopt);
Vector to_vector(const MatrixEntries& file, const std::string& path);

}  // namespace minty
