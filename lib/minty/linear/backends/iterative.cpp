#include <petscmat.h>

#include "minty/core/petsc.hpp"
#include "minty/linear/backends/backend.hpp"
#include "minty/linear/ksp/multigrid.hpp"

namespace minty {
namespace {

// Krylov methods on J + diag(θ), preconditioned by multigrid or else by the diagonal. Neither needs
// more than a pass over the diagonal for each new θ.
class IterativeBackend final : public Backend {
 public:
  explicit IterativeBackend(InnerContext& context) : context_(context) {}

  void set_matrix(const Set& /*set*/, const KktMatrix& matrix, const Plan& plan) override {
    const Matrix& j = *matrix.jacobian()->assembled();
    release();
    plan_ = plan;
    diagonal_ = j.diagonal();
    if (plan.technique == Technique::custom) build_multigrid(j);
    system_ = j.copy();
    solver_.emplace(context_, plan, j.row_layout().global_size());
    if (multigrid_) solver_->precondition([this](Vec b, Vec x) { multigrid_->apply(b, x); });
  }

  Plan plan() const override { return plan_; }

  void release() override {
    solver_.reset();
    multigrid_.reset();
    system_.reset();
  }

  bool factor(const Vector& theta) override {
    check(MatDiagonalSet(system_->petsc(), moved(theta, 1, *diagonal_).petsc(), INSERT_VALUES));
    return (!multigrid_ || multigrid_->set_up(*system_, *diagonal_, theta)) &&
           solver_->set_up(*system_);
  }

  Vector solve(const Vector& b, double tolerance) override {
    Vector w(b.layout());
    // An answer of zero makes the caller escalate.
    if (!solver_->solve(b, w, tolerance, context_.work.linear_iterations, context_.timekeeper()))
      w.fill(0);
    return w;
  }

 private:
  // The interpolations of the first Jacobian serve the later ones.
  void build_multigrid(const Matrix& j) {
    if (interpolations_.empty() || !(interpolations_.front().row_layout() == j.row_layout())) {
      interpolations_ = context_.interpolations;
    }
    const std::string& prefix = context_.options.petsc_prefix;
    const std::vector<CoarseLevel> levels = coarsen(j, interpolations_, prefix + "coarsen_");
    interpolations_.clear();
    for (const CoarseLevel& level : levels) interpolations_.push_back(level.interpolation);
    multigrid_.emplace(j.row_layout(), levels, prefix + "coarsest_");
  }

  InnerContext& context_;
  Plan plan_ = {SystemForm::iterative};
  std::optional<Vector> diagonal_;
  std::optional<Matrix> system_;
  std::vector<Matrix> interpolations_;
  std::optional<Multigrid> multigrid_;
  std::optional<LinearSolver> solver_;
};

}  // namespace

std::unique_ptr<Backend> iterative_backend(InnerContext& context) {
  return std::make_unique<IterativeBackend>(context);
}

}  // namespace minty
