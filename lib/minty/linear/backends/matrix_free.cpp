#include "minty/linear/backends/backend.hpp"
#include "minty/linear/ksp/linear_solver.hpp"
#include "minty/linear/scaling/diagonal_sizes.hpp"

namespace minty {
namespace {

// GMRES on the whole system, preconditioned by the diagonals of J + θ and its Schur complement.
class MatrixFreeBackend final : public Backend {
 public:
  explicit MatrixFreeBackend(InnerContext& context)
      : context_(context), solver_(context, Plan{SystemForm::matrix_free}, 0) {}

  void set_matrix(const Set& set, const KktMatrix& matrix, const Plan& /*plan*/) override {
    matrix_ = &matrix;
    sizes_ = diagonal_sizes(*matrix.jacobian(), set.layout());
  }

  Plan plan() const override { return {SystemForm::matrix_free}; }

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

}  // namespace minty
