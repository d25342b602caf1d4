#include "minty/problem/stored_entries.hpp"

#include <algorithm>

#include "minty/core/turn.hpp"
#include "minty/linalg/entries.hpp"

namespace minty {
namespace {

// The entries in this rank's own columns, and on several ranks those in the other columns.
struct StoredBlocks {
  explicit StoredBlocks(const Matrix& m) : blocks{m.petsc()} {
    if (is_own_block(m)) return;
    blocks.resize(2);
    const Index* columns = nullptr;
    check(MatMPIAIJGetSeqAIJ(m.petsc(), &blocks.front(), &blocks.back(), &columns));
    Index count = 0;
    check(MatGetSize(blocks.back(), nullptr, &count));
    other_columns = {columns, static_cast<std::size_t>(count)};
  }

  std::vector<Mat> blocks;
  // The global number of each column of the second block.
  std::span<const Index> other_columns;
};

std::size_t stored_count(Mat block) {
  MatInfo info;
  check(MatGetInfo(block, MAT_LOCAL, &info));
  return static_cast<std::size_t>(info.nz_used);
}

}  // namespace

std::vector<double> stored_values(const Matrix& m) {
  const Turn turn;
  const StoredBlocks stored(m);
  std::vector<double> values;
  values.reserve(static_cast<std::size_t>(local_entries(m)));
  for (Mat block : stored.blocks) {
    const double* array = nullptr;
    check(MatSeqAIJGetArrayRead(block, &array));
    values.insert(values.end(), array, array + stored_count(block));
    check(MatSeqAIJRestoreArrayRead(block, &array));
  }
  return values;
}

std::vector<Index> stored_pattern(const Matrix& m) {
  const Turn turn;
  const StoredBlocks stored(m);
  std::vector<Index> pattern;
  pattern.reserve(2 * (static_cast<std::size_t>(m.row_layout().local_size()) + 1) +
                  static_cast<std::size_t>(local_entries(m)) + stored.other_columns.size());
  for (Mat block : stored.blocks) {
    const OwnBlock own(block);
    pattern.insert(pattern.end(), own.start, own.start + own.rows + 1);
    pattern.insert(pattern.end(), own.column, own.column + own.start[own.rows]);
  }
  pattern.insert(pattern.end(), stored.other_columns.begin(), stored.other_columns.end());
  return pattern;
}

Matrix with_stored_values(const Matrix& m, std::span<const double> values) {
  const Turn turn(m.row_layout().comm());
  Matrix result = m.copy();
  const StoredBlocks stored(result);
  for (Mat block : stored.blocks) {
    const std::size_t count = stored_count(block);
    double* array = nullptr;
    check(MatSeqAIJGetArray(block, &array));
    std::copy_n(values.begin(), count, array);
    check(MatSeqAIJRestoreArray(block, &array));
    values = values.subspan(count);
  }
  return result;
}

}  // namespace minty
