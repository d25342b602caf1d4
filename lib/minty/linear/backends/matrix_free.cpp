#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/backends/backend.hpp"
#include "minty/linear/inverses/inverse.hpp"
#include "minty/linear/ksp/linear_solver.hpp"
#include "minty/linear/scaling/diagonal_sizes.hpp"

namespace minty {
namespace {

// GMRES on the whole system. The variables are preconditioned by the diagonal of J + θ, or as the
// problem supplies, and the rows by the diagonal of that diagonal's Schur complement.
class MatrixFreeBackend final : public Backend {
 public:
  explicit MatrixFreeBackend(InnerContext& context)
      : context_(context), solver_(context, Plan{SystemForm::matrix_free}) {}

  void set_matrix(const Set& set, const KktMatrix& matrix, const Plan& plan) override {
    matrix_ = &matrix;
    plan_ = plan;
    sizes_ = diagonal_sizes(*matrix.jacobian(), set.layout());
    supplied_.reset();
    if (plan.technique != Technique::supplied) return;
    supplied_ = supplied_inverse(context_.hints.preconditioner, *matrix.jacobian(), set.layout());
  }

  void change_plan(const Set& set, const Plan& plan) override { set_matrix(set, *matrix_, plan); }
  Plan plan() const override { return plan_; }
  void release() override { supplied_.reset(); }

  bool factor(Vector theta) override {
    const Vector head = moved(matrix_->head(theta), 1, *sizes_);
    Vector tail = matrix_->tail(theta);
    if (matrix_->rows() != nullptr)
      tail.add(1, weighted_row_norms(*matrix_->rows(), inverted(head)));
    LinearSolver::Product inverse;
    if (supplied_) {
      supplied_->set_up(matrix_->head(theta), nullptr);
      inverse = [this, tail](const Vector& r, Vector& z) {
        Vector own(matrix_->head_layout());
        supplied_->apply(matrix_->head(r).petsc(), own.petsc());
        z = matrix_->join(std::move(own), over(matrix_->tail(r), tail));
      };
    }
    const auto product = [this, theta](const Vector& w, Vector& result) {
      const Vector nw = matrix_->apply(w);
      for (Index i = 0; i < w.local_size(); ++i) result[i] = nw[i] + theta[i] * w[i];
    };
    const Layout& layout = matrix_->layout();
    if (supplied_) {
      solver_.set_up(layout, as_map(layout, product), as_map(layout, inverse), supplied_->name());
    } else {
      solver_.set_up(product, matrix_->join(head, tail));
    }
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
  Plan plan_ = {SystemForm::matrix_free};
  std::optional<Vector> sizes_;
  std::unique_ptr<Inverse> supplied_;
};

}  // namespace

std::unique_ptr<Backend> matrix_free_backend(InnerContext& context) {
  return std::make_unique<MatrixFreeBackend>(context);
}

}  // namespace minty
