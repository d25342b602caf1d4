#include <petscmat.h>

#include "minty/core/petsc.hpp"
#include "minty/linear/backends/backend.hpp"
#include "minty/linear/ksp/linear_solver.hpp"

namespace minty {
namespace {

// Any of PETSc's solvers on the symmetric form of N, whose pattern is kept while it can be.
class AssembledBackend final : public Backend {
 public:
  explicit AssembledBackend(InnerContext& context) : context_(context) {}

  void set_matrix(const Set& /*set*/, const KktMatrix& matrix, const Plan& plan) override {
    variables_ = matrix.variables();
    SparseRows rows = matrix.symmetric_form(matrix.assembled_jacobian());
    const bool same = system_ && system_->row_layout() == matrix.layout() &&
                      plan.symmetry == plan_.symmetry && rows.start == pattern_.start &&
                      rows.column == pattern_.column;
    if (context_.comm.all(same)) {
      overwrite(rows);
    } else {
      system_.emplace(matrix.layout(), matrix.layout(), rows);
      change_plan(plan);
    }
    diagonal_ = system_->diagonal();
    rows.value = {};
    pattern_ = std::move(rows);
  }

  void change_plan(const Plan& plan) override {
    plan_ = plan;
    solver_.emplace(context_, plan, system_->row_layout().global_size());
  }

  Plan plan() const override { return plan_; }

  bool factor(const Vector& theta) override {
    check(MatDiagonalSet(system_->petsc(), moved(*diagonal_, 1, negate_rows(theta)).petsc(),
                         INSERT_VALUES));
    if (solver_->set_up(*system_)) return true;
    // Some packages do not recover from a failed factorization.
    change_plan(plan_);
    return false;
  }

  Vector solve(const Vector& b, double tolerance) override {
    Vector w(b.layout());
    solver_->solve(negate_rows(b), w, tolerance, context_.work.linear_iterations,
                   context_.timekeeper());
    return w;
  }

 private:
  void overwrite(const SparseRows& rows) {
    Mat mat = system_->petsc();
    for (Index i = 0; i < rows.rows(); ++i) {
      const Index row = system_->row_layout().begin() + i;
      const std::span<const Index> columns = rows.columns_of(i);
      check(MatSetValues(mat, 1, &row, static_cast<Index>(columns.size()), columns.data(),
                         rows.value.data() + rows.start[i], INSERT_VALUES));
    }
    check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  }

  // From N to its symmetric form.
  Vector negate_rows(Vector v) const {
    for (Index i = variables_; i < v.local_size(); ++i) v[i] = -v[i];
    return v;
  }

  InnerContext& context_;
  Index variables_ = 0;
  Plan plan_ = {SystemForm::assembled};
  SparseRows pattern_;
  std::optional<Matrix> system_;
  std::optional<Vector> diagonal_;
  std::optional<LinearSolver> solver_;
};

}  // namespace

std::unique_ptr<Backend> assembled_backend(InnerContext& context) {
  return std::make_unique<AssembledBackend>(context);
}

}  // namespace minty
