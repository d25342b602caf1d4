#include "minty/linalg/subset.hpp"

#include <petscmat.h>

#include <numeric>

namespace minty {

Subset::Subset(const Layout& whole, std::vector<Index> members)
    : members_(std::move(members)), layout_(whole.comm(), static_cast<Index>(members_.size())) {
  std::vector<Index> global = members_;
  for (Index& i : global) i += whole.begin();
  check(ISCreateGeneral(whole.comm().handle(), layout_.local_size(), global.data(),
                        PETSC_COPY_VALUES, indices_.out()));
}

Subset::Subset(const Layout& whole) : members_(whole.local_size()), layout_(whole) {
  std::iota(members_.begin(), members_.end(), 0);
  check(
      ISCreateStride(whole.comm().handle(), whole.local_size(), whole.begin(), 1, indices_.out()));
}

Vector Subset::part_of(std::span<const double> whole) const {
  Vector part(layout_);
  for (Index k = 0; k < part.local_size(); ++k) part[k] = whole[members_[k]];
  return part;
}

Matrix submatrix(const Matrix& a, const Subset& rows, const Subset& columns) {
  Owned<Mat, MatDestroy> part;
  check(
      MatCreateSubMatrix(a.petsc(), rows.petsc(), columns.petsc(), MAT_INITIAL_MATRIX, part.out()));
  return {rows.layout(), columns.layout(), part.get()};
}

}  // namespace minty
