#include <algorithm>
#include <cmath>

#include "minty/linear/backends/backend.hpp"
#include "minty/linear/ksp/linear_solver.hpp"

namespace minty {
namespace {

// The size of J's diagonal entries: the known ones, or else one figure from a probe. The probe also
// stands in for an entry that is negligible in its row, as in a skew J.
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

// The matrix of the squares of A's entries, times v: the diagonal of A diag(v) Aᵀ.
Vector weighted_row_norms(const Matrix& a, const Vector& v) {
  SparseRows squares = a.local_rows();
  for (double& value : squares.value) value *= value;
  Vector result(a.row_layout());
  Matrix(a.row_layout(), a.column_layout(), squares).apply(v, result);
  return result;
}

// GMRES on the whole system, preconditioned by the diagonals of J + θ and its Schur complement.
class MatrixFreeBackend final : public Backend {
 public:
  explicit MatrixFreeBackend(InnerContext& context)
      : context_(context),
        solver_(context.comm, context.options.petsc_prefix, Technique::jacobi, Symmetry::none) {}

  void set_matrix(const Set& set, const KktMatrix& matrix, const Plan& /*plan*/) override {
    matrix_ = &matrix;
    sizes_ = diagonal_sizes(*matrix.jacobian(), set.layout());
  }

  Plan plan() const override { return {Form::matrix_free}; }

  Vector equilibration() const override { return diagonal_equilibration(*matrix_); }

  bool factor(const Vector& theta) override {
    const Vector head = moved(matrix_->head(theta), 1, *sizes_);
    Vector tail = matrix_->tail(theta);
    if (matrix_->rows() != nullptr) {
      Vector inverse = head;
      for (double& entry : inverse.local()) entry = 1 / entry;
      tail.add(1, weighted_row_norms(*matrix_->rows(), inverse));
    }
    const auto product = [this, theta](const Vector& w, Vector& result) {
      const Vector nw = matrix_->apply(w);
      for (Index i = 0; i < w.local_size(); ++i) result[i] = nw[i] + theta[i] * w[i];
    };
    solver_.set_up(product, matrix_->join(head, tail));
    return true;
  }

  Vector solve(const Vector& b, double tolerance) override {
    Vector w(b.layout());
    solver_.solve(b, w, tolerance, context_.work.linear_iterations, context_.timekeeper());
    return w;
  }

 private:
  InnerContext& context_;
  LinearSolver solver_;
  const KktMatrix* matrix_ = nullptr;
  std::optional<Vector> sizes_;
};

}  // namespace

std::unique_ptr<Backend> matrix_free_backend(InnerContext& context) {
  return std::make_unique<MatrixFreeBackend>(context);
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

}  // namespace minty
