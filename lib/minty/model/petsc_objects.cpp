#include "minty/model/petsc_objects.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace minty {

Index local_length(Vec vec) {
  Index length = 0;
  check(VecGetLocalSize(vec, &length));
  return length;
}

void copy_out(Vec from, Vector& to) {
  const PetscScalar* values = nullptr;
  check(VecGetArrayRead(from, &values));
  std::copy_n(values, to.local_size(), to.local().begin());
  check(VecRestoreArrayRead(from, &values));
}

void copy_in(const Vector& from, Vec to) {
  PetscScalar* values = nullptr;
  check(VecGetArray(to, &values));
  std::copy_n(from.local().begin(), from.local_size(), values);
  check(VecRestoreArray(to, &values));
}

void require_assembled(Mat mat, const char* name) {
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(mat, &assembled));
  if (assembled == PETSC_TRUE) return;
  throw Error::input(fmt::format("`{}` is not assembled: call MatAssemblyBegin and End", name));
}

bool has_entries(Mat mat) {
  PetscBool stored = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(as_object(mat), &stored, MATSEQBAIJ, MATMPIBAIJ, MATSEQSBAIJ,
                                  MATMPISBAIJ, MATSEQDENSE, MATMPIDENSE, MATSEQSELL, MATMPISELL,
                                  MATIS, ""));
  PetscBool aij = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(as_object(mat), &aij, MATSEQAIJ, MATMPIAIJ, ""));
  return stored == PETSC_TRUE || aij == PETSC_TRUE;
}

Matrix as_aij(Mat mat, const Layout& rows, const Layout& columns) {
  Owned<Mat, MatDestroy> copy;
  check(MatConvert(mat, rows.comm().size() == 1 ? MATSEQAIJ : MATMPIAIJ, MAT_INITIAL_MATRIX,
                   copy.out()));
  return {rows, columns, copy.get()};
}

}  // namespace minty
