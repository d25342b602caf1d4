#include "minty/linear/scaling/diagonal_sizes.hpp"

#include <algorithm>
#include <cmath>

#include "minty/linalg/magnitudes.hpp"

namespace minty {

Vector diagonal_sizes(const Jacobian& jacobian, const Layout& layout) {
  Vector probe(layout);
  for (Index i = 0; i < probe.local_size(); ++i) {
    const double position = layout.begin() + i + 1;
    probe[i] = std::sin(position * position);
  }
  const Vector response = jacobian.apply(probe);
  const double typical = response.norm() / probe.norm();
  Vector sizes = jacobian.diagonal().value_or(Vector(layout, typical));
  for (Index i = 0; i < sizes.local_size(); ++i) {
    sizes[i] = std::abs(sizes[i]) < 1e-6 * std::abs(response[i]) ? typical : std::abs(sizes[i]);
  }
  return sizes;
}

Vector weighted_row_norms(const Matrix& a, const Vector& v) {
  SparseRows squares = a.local_rows();
  for (double& value : squares.value) value *= value;
  Vector result(a.row_layout());
  Matrix(a.row_layout(), a.column_layout(), squares).apply(v, result);
  return result;
}

Vector diagonal_equilibration(const KktMatrix& matrix) {
  const Vector zero(matrix.layout());
  Vector squares = diagonal_sizes(*matrix.jacobian(), matrix.head(zero).layout());
  // A variable with next to no curvature is scaled like one with a little.
  const double largest = squares.max_norm();
  const double floor = largest > 0 ? 1e-6 * largest : 1;
  for (double& entry : squares.local()) entry = 1 / std::max(entry, floor);
  Vector rows = matrix.tail(zero);
  if (matrix.rows() != nullptr) rows = weighted_row_norms(*matrix.rows(), squares);
  for (double& entry : rows.local()) entry = entry > 0 ? 1 / entry : 1;
  Vector scale = matrix.join(squares, rows);
  for (double& entry : scale.local()) entry = std::sqrt(entry);
  return scale;
}

double typical_stiffness(const Set& set, const Jacobian& jacobian, const Vector& x,
                         const Vector& f) {
  const Vector probe = random_signs(x.layout(), 0);
  const double own = jacobian.apply(probe).norm() / probe.norm();
  double length = x.max_norm();
  if (length == 0 && set.has_projection()) {
    length = set.projection_step(x, f, Vector(x.layout(), own > 0 ? own : 1e-30)).max_norm();
  }
  const double stiffness =
      std::max(own, length > 0 ? 1e-2 * set.reduced(f).max_norm() / length : 0);
  return stiffness > 0 && stiffness < kInfinity ? stiffness : 1;
}

}  // namespace minty
