#include "minty/check/null_space.hpp"

#include <cmath>

#include "minty/linear/ksp/linear_solver.hpp"

namespace minty {
namespace {

// Keeps EEᵀ definite when equations repeat or rows are empty.
constexpr double kRidge = 1e-12;

// The equations at unit length, without the fixed variables. The other rows are empty.
Matrix unit_equations(const Constraints& c, const Vector& movable) {
  const SparseRows all = c.rows->times(Matrix::from_diagonal(movable)).local_rows();
  SparseRows kept;
  for (Index i = 0; i < all.rows(); ++i) {
    double length = 0;
    for (std::size_t k = all.start[i]; k < all.start[i + 1]; ++k) {
      length = std::hypot(length, all.value[k]);
    }
    if (c.row_lower[i] == c.row_upper[i] && length > 0) {
      for (std::size_t k = all.start[i]; k < all.start[i + 1]; ++k) {
        kept.add(all.column[k], all.value[k] / length);
      }
    }
    kept.end_row();
  }
  return {c.rows->row_layout(), c.rows->column_layout(), kept};
}

// A solver for EEᵀ: a factorization, unless dense columns would fill it or it breaks down.
std::shared_ptr<LinearSolver> normal_solver(const Matrix& e) {
  const Layout& rows = e.row_layout();
  const Matrix transpose = e.transposed();
  const SparseRows columns = transpose.local_rows();
  double fill = 0;
  for (Index j = 0; j < columns.rows(); ++j) fill += std::pow(columns.columns_of(j).size(), 2);
  if (rows.comm().sum(fill) <= 100 * rows.comm().sum(columns.column.size()) + 1e6) {
    auto direct = std::make_shared<LinearSolver>(rows.comm(), "minty_check_",
                                                 Technique::fixed_order, Symmetry::definite);
    const Matrix ridge = Matrix::from_diagonal(Vector(rows, 1.0));
    const Matrix normal = e.times(transpose).plus(kRidge, ridge);
    if (direct->predict(normal).fits() && direct->set_up(normal)) return direct;
  }
  auto krylov = std::make_shared<LinearSolver>(rows.comm(), "minty_check_", Technique::jacobi,
                                               Symmetry::definite);
  const auto product = [e](const Vector& w, Vector& result) {
    Vector between(e.column_layout());
    e.apply_transpose(w, between);
    e.apply(between, result);
    result.add(kRidge, w);
  };
  krylov->set_up(product, Vector(rows, 1.0));
  return krylov;
}

}  // namespace

LinearMap null_space_projection(const Constraints& constraints) {
  const Constraints& c = constraints;
  Vector movable(c.lower.layout());
  for (Index i = 0; i < movable.local_size(); ++i) movable[i] = c.lower[i] < c.upper[i] ? 1 : 0;
  const auto masked = [movable](Vector v) {
    for (Index i = 0; i < v.local_size(); ++i) v[i] *= movable[i];
    return v;
  };
  bool has_equation = false;
  for (Index i = 0; i < c.row_lower.local_size(); ++i) {
    has_equation = has_equation || c.row_lower[i] == c.row_upper[i];
  }
  if (!movable.comm().any(has_equation)) return masked;

  const Matrix e = unit_equations(c, movable);
  // v − Eᵀ(EEᵀ)⁻¹Ev, and once more for what the ridge leaves.
  return [masked, e, solver = normal_solver(e)](const Vector& given) {
    Vector v = masked(given);
    for (int pass = 0; pass < 2; ++pass) {
      Vector excess(e.row_layout());
      Vector weights(e.row_layout());
      Vector normal(e.column_layout());
      std::int64_t iterations = 0;
      e.apply(v, excess);
      solver->solve(excess, weights, 1e-6, iterations);
      e.apply_transpose(weights, normal);
      v.add(-1, normal);
    }
    return v;
  };
}

}  // namespace minty
