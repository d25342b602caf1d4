#include "minty/linalg/magnitudes.hpp"

#include <petscmat.h>

#include <cmath>

#include "minty/core/petsc.hpp"
#include "minty/core/scramble.hpp"

namespace minty {
namespace {

// Calls visit(row, column, magnitude) for this rank's entries, with global numbers.
template <class Visit>
void for_each_entry(const Matrix& m, const Visit& visit) {
  Mat mat = m.petsc();
  for (Index i = m.row_layout().begin(), end = m.row_layout().end(); i < end; ++i) {
    Index count = 0;
    const Index* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(mat, i, &count, &columns, &values));
    for (Index k = 0; k < count; ++k) visit(i, columns[k], std::abs(values[k]));
    check(MatRestoreRow(mat, i, &count, &columns, &values));
  }
}

// The same for those in this rank's own columns, with local numbers.
template <class Visit>
void for_each_own_entry(const Matrix& m, const Visit& visit) {
  const Index first_row = m.row_layout().begin();
  const Index begin = m.column_layout().begin();
  const Index end = m.column_layout().end();
  for_each_entry(m, [&](Index i, Index j, double size) {
    if (begin <= j && j < end) visit(i - first_row, j - begin, size);
  });
}

}  // namespace

Magnitudes::Magnitudes(const Matrix& a) : a_(a) {
  const Layout& rows = a.row_layout();
  const Layout& columns = a.column_layout();
  if (rows.comm().size() == 1) return;
  std::vector<Entry> entries;
  for_each_entry(a, [&](Index i, Index j, double size) {
    if (!columns.owns(j)) entries.push_back({i - rows.begin(), j, size});
  });
  across_.emplace(rows, columns, SparseRows::from_entries(rows.local_size(), entries));
}

Vector Magnitudes::apply(const Vector& x) const {
  Vector y(a_.row_layout());
  if (across_) across_->apply(x, y);
  for_each_own_entry(a_, [&](Index i, Index j, double size) { y[i] += size * x[j]; });
  return y;
}

Vector Magnitudes::apply_transpose(const Vector& x) const {
  Vector y(a_.column_layout());
  if (across_) across_->apply_transpose(x, y);
  for_each_own_entry(a_, [&](Index i, Index j, double size) { y[j] += size * x[i]; });
  return y;
}

void Magnitudes::for_each_above(double share, const Vector& rows, const Vector& columns,
                                const std::function<void(Index, Index)>& visit) const {
  const Index first_row = a_.row_layout().begin();
  const Index first_column = a_.column_layout().begin();
  for_each_own_entry(a_, [&](Index i, Index j, double size) {
    if (size * columns[j] >= share * rows[i]) visit(first_row + i, first_column + j);
  });
  if (!across_) return;
  for_each_entry(rescaled(*across_, inverted(rows), columns), [&](Index i, Index j, double size) {
    if (size >= share) visit(i, j);
  });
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
