#include "bindings/python/core/arrays.hpp"

#include <petscmat.h>

#include "minty/core/petsc.hpp"

namespace minty::python {

GivenMatrix::GivenMatrix(const py::handle& given) {
  if (py::isinstance<py::int_>(given)) {
    mat_ = static_cast<Mat>(PyLong_AsVoidPtr(given.ptr()));
    return;
  }
  const auto parts = given.cast<py::tuple>();
  rows_.start = copy_of<std::size_t>(parts[0]);
  rows_.column = copy_of<Index>(parts[1]);
  if (!parts[2].is_none()) rows_.value = copy_of<double>(parts[2]);
}

Matrix GivenMatrix::assemble(const Layout& rows, const Layout& columns) && {
  if (mat_ == nullptr) return {rows, columns, std::exchange(rows_, {})};
  // A copy, since the user may fill the Mat again, and the solvers leave marks on theirs.
  Owned<Mat, MatDestroy> copy;
  check(MatConvert(mat_, rows.comm().size() == 1 ? MATSEQAIJ : MATMPIAIJ, MAT_INITIAL_MATRIX,
                   copy.out()));
  return {rows, columns, copy.get()};
}

SparseRows GivenMatrix::local_rows(const Layout& rows, const Layout& columns) && {
  if (mat_ == nullptr) return std::move(rows_);
  return std::move(*this).assemble(rows, columns).local_rows();
}

}  // namespace minty::python
