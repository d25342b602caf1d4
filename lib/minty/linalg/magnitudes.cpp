#include "minty/linalg/magnitudes.hpp"

#include <petscmat.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "minty/core/petsc.hpp"
#include "minty/core/scramble.hpp"
#include "minty/linalg/across.hpp"
#include "minty/linalg/entries.hpp"

namespace minty {
namespace {

// Calls visit(row, column, magnitude) for the entries of this rank's own block.
template <class Visit>
void for_each_own_entry(const Matrix& m, const Visit& visit) {
  const OwnBlock own(m);
  for (Index i = 0; i < own.rows; ++i) {
    for (Index k = own.start[i]; k < own.start[i + 1]; ++k) {
      visit(i, own.column[k], std::abs(own.value[k]));
    }
  }
}

}  // namespace

Magnitudes::Magnitudes(const Matrix& a) : a_(a), across_(std::make_shared<const Across>(a)) {}

Vector Magnitudes::apply(const Vector& x) const {
  Vector y(a_.row_layout());
  const std::span<const double> far = across_->fetch(x);
  for (const Entry& e : across_->entries()) y[e.row] += std::abs(e.value) * far[e.column];
  const OwnBlock own(a_);
  for (Index i = 0; i < own.rows; ++i) {
    double sum = y[i];
    for (Index k = own.start[i]; k < own.start[i + 1]; ++k) {
      sum += std::abs(own.value[k]) * x[own.column[k]];
    }
    y[i] = sum;
  }
  return y;
}

Vector Magnitudes::apply_transpose(const Vector& x) const {
  Vector y(a_.column_layout());
  std::vector<double> far(across_->ghosts().size());
  for (const Entry& e : across_->entries()) far[e.column] += std::abs(e.value) * x[e.row];
  across_->deliver(far, y);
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
  const std::span<const double> far = across_->fetch(columns);
  for (const Entry& e : across_->entries()) {
    if (std::abs(e.value) * far[e.column] >= share * rows[e.row])
      visit(first_row + e.row, across_->ghosts()[e.column]);
  }
}

double local_max_norm(const Vector& v) {
  // The bits of magnitudes are ordered as the numbers are, with NaN above infinity, and integers
  // compare without a chain of slow dependent steps.
  std::uint64_t largest = 0;
  for (const double value : v.local()) {
    largest = std::max(largest, std::bit_cast<std::uint64_t>(std::abs(value)));
  }
  return std::bit_cast<double>(largest);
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
