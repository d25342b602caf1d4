#include "minty/linalg/entries.hpp"

namespace minty {

namespace {

Mat own_block_of(const Matrix& m) {
  Mat block = m.petsc();
  if (m.row_layout().comm().size() > 1)
    check(MatMPIAIJGetSeqAIJ(m.petsc(), &block, nullptr, nullptr));
  return block;
}

}  // namespace

OwnBlock::OwnBlock(const Matrix& m) : OwnBlock(own_block_of(m)) {}

OwnBlock::OwnBlock(Mat block) : block_(block) {
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(block_, 0, PETSC_FALSE, PETSC_FALSE, &rows, &start, &column, &done));
  check(MatSeqAIJGetArrayRead(block_, &value));
}

OwnBlock::~OwnBlock() {
  PetscBool done = PETSC_FALSE;
  static_cast<void>(MatSeqAIJRestoreArrayRead(block_, &value));
  static_cast<void>(
      MatRestoreRowIJ(block_, 0, PETSC_FALSE, PETSC_FALSE, &rows, &start, &column, &done));
}

bool is_own_block(const Matrix& m) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(m.petsc()), MATSEQAIJ, &same));
  return same == PETSC_TRUE;
}

double local_entries(const Matrix& m) {
  MatInfo info;
  check(MatGetInfo(m.petsc(), MAT_LOCAL, &info));
  return info.nz_used;
}

double count_entries(const Matrix& m) { return m.row_layout().comm().sum(local_entries(m)); }

}  // namespace minty
