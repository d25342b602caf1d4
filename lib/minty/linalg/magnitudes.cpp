#include "minty/linalg/magnitudes.hpp"

#include <petscmat.h>

#include <cmath>

#include "minty/core/petsc.hpp"
#include "minty/core/scramble.hpp"

namespace minty {
namespace {

void drop_signs(Mat block) {
  MatInfo info = {};
  check(MatGetInfo(block, MAT_LOCAL, &info));
  double* values = nullptr;
  check(MatSeqAIJGetArray(block, &values));
  for (double& value : std::span(values, static_cast<std::size_t>(info.nz_used))) {
    value = std::abs(value);
  }
  check(MatSeqAIJRestoreArray(block, &values));
}

bool has_type(Mat mat, MatType type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(mat), type, &same));
  return same == PETSC_TRUE;
}

}  // namespace

Matrix magnitudes(const Matrix& a) {
  const bool serial = has_type(a.petsc(), MATSEQAIJ);
  // Only the plain types are known to keep their values in these arrays.
  Matrix result = serial || has_type(a.petsc(), MATMPIAIJ)
                      ? a.copy()
                      : Matrix(a.row_layout(), a.column_layout(), a.local_rows());
  Mat own = result.petsc();
  Mat others = nullptr;
  if (!has_type(own, MATSEQAIJ)) check(MatMPIAIJGetSeqAIJ(result.petsc(), &own, &others, nullptr));
  drop_signs(own);
  if (others != nullptr) drop_signs(others);
  return result;
}

Vector magnitudes(Vector v) {
  for (double& value : v.local()) value = std::abs(value);
  return v;
}

Matrix rescaled(const Matrix& a, const Vector& left, const Vector& right) {
  Matrix result = a.copy();
  check(MatDiagonalScale(result.petsc(), left.petsc(), right.petsc()));
  return result;
}

Vector times(Vector v, const Vector& factors) {
  for (Index i = 0; i < v.local_size(); ++i) v[i] *= factors[i];
  return v;
}

Vector over(Vector v, const Vector& divisors) {
  for (Index i = 0; i < v.local_size(); ++i) v[i] /= divisors[i];
  return v;
}

Vector inverted(Vector v) {
  for (double& value : v.local()) value = 1 / value;
  return v;
}

Vector random_signs(const Layout& layout, int seed) {
  Vector signs(layout);
  for (Index i = 0; i < signs.local_size(); ++i) {
    signs[i] = (scramble(scramble(layout.begin() + i) + seed) >> 63) == 0 ? 1 : -1;
  }
  return signs;
}

}  // namespace minty
