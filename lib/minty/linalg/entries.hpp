#pragma once

// Internal. This rank's entries of PETSc's vectors and matrices, without a copy.

#include <petscmat.h>

#include <optional>
#include <span>

#include "minty/core/petsc.hpp"
#include "minty/linalg/matrix.hpp"

namespace minty {

/// Borrows the array of a Vec while it lives.
template <class Number, PetscErrorCode (*Get)(Vec, Number**),
          PetscErrorCode (*Restore)(Vec, Number**)>
class BorrowedEntries {
 public:
  explicit BorrowedEntries(Vec vec) : vec_(vec) {
    check(VecGetLocalSize(vec, &size_));
    check(Get(vec, &array_));
  }
  BorrowedEntries(const BorrowedEntries&) = delete;
  BorrowedEntries& operator=(const BorrowedEntries&) = delete;
  ~BorrowedEntries() { static_cast<void>(Restore(vec_, &array_)); }

  std::span<Number> all() const { return {array_, static_cast<std::size_t>(size_)}; }
  Number& operator[](Index i) const { return array_[i]; }

 private:
  Vec vec_;
  Index size_ = 0;
  Number* array_ = nullptr;
};

using ReadEntries = BorrowedEntries<const double, VecGetArrayRead, VecRestoreArrayRead>;
using WriteEntries = BorrowedEntries<double, VecGetArray, VecRestoreArray>;

/// The entries of a matrix whose row and column both belong to this rank, in compressed rows with
/// local numbers. The matrix must not change while this lives.
class OwnBlock {
 public:
  explicit OwnBlock(const Matrix& m);
  /// The same view of any serial AIJ matrix.
  explicit OwnBlock(Mat block);
  OwnBlock(const OwnBlock&) = delete;
  OwnBlock& operator=(const OwnBlock&) = delete;
  ~OwnBlock();

  Index rows = 0;
  const Index* start = nullptr;
  const Index* column = nullptr;
  const double* value = nullptr;

 private:
  Mat block_;
};

/// Whether that is the whole matrix, as it is stored.
bool is_own_block(const Matrix& m);

/// Calls visit(row, columns, values) for each of this rank's rows, with a local number for the row
/// and global ones, in order, for the columns.
template <class Visit>
void for_each_row(const Matrix& m, const Visit& visit) {
  if (is_own_block(m)) {
    const OwnBlock own(m);
    for (Index i = 0; i < own.rows; ++i) {
      const Index first = own.start[i];
      const Index count = own.start[i + 1] - first;
      visit(i, std::span<const Index>(own.column + first, count),
            std::span<const double>(own.value + first, count));
    }
    return;
  }
  Mat mat = m.petsc();
  const Index first = m.row_layout().begin();
  for (Index i = 0, rows = m.row_layout().local_size(); i < rows; ++i) {
    Index count = 0;
    const Index* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(mat, first + i, &count, &columns, &values));
    visit(i, std::span<const Index>(columns, count), std::span<const double>(values, count));
    check(MatRestoreRow(mat, first + i, &count, &columns, &values));
  }
}

/// The number of entries that this rank stores, and (collective) that all ranks do.
double local_entries(const Matrix& m);
double count_entries(const Matrix& m);

}  // namespace minty
