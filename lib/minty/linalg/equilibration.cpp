#include "minty/linalg/equilibration.hpp"

#include <petscmat.h>

#include <algorithm>
#include <cmath>

#include "minty/core/petsc.hpp"

namespace minty {

Vector equilibrate(const Matrix& a) {
  constexpr int kMostPasses = 12;
  const Layout& layout = a.row_layout();
  // Two copies, since PETSc finds the maxima of rows only.
  const Matrix by_columns = a.transposed();
  const Matrix by_rows = by_columns.transposed();
  Vector scale(layout, 1.0);
  Vector factor(layout);
  Vector column_max(layout);
  for (int pass = 0; pass < kMostPasses; ++pass) {
    check(MatGetRowMaxAbs(by_rows.petsc(), factor.petsc(), nullptr));
    check(MatGetRowMaxAbs(by_columns.petsc(), column_max.petsc(), nullptr));
    double spread = 1;
    for (Index i = 0; i < layout.local_size(); ++i) {
      const double largest = std::max(factor[i], column_max[i]);
      factor[i] = largest > 0 && std::isfinite(largest) ? 1 / std::sqrt(largest) : 1;
      scale[i] *= factor[i];
      spread = std::max({spread, factor[i], 1 / factor[i]});
    }
    if (layout.comm().max(spread) < 1.1) break;
    for (const Matrix* copy : {&by_rows, &by_columns}) {
      check(MatDiagonalScale(copy->petsc(), factor.petsc(), factor.petsc()));
    }
  }
  return scale;
}

}  // namespace minty
