#include <algorithm>

#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/backends/backend.hpp"
#include "minty/linear/multigrid/multigrid.hpp"

namespace minty {
namespace {

// A number that nearly always changes with the matrix. A miss would only leave a poorer
// preconditioner.
double checksum_of(const Matrix& a) {
  const Vector probe = random_signs(a.row_layout(), 0);
  Vector image(a.row_layout());
  a.apply(probe, image);
  return image.norm();
}

// Whether the inverse of the core is worth keeping for the next matrix.
bool is_dear(const Plan& plan) {
  return plan.technique == Technique::multigrid || plan.technique == Technique::incomplete;
}

// Krylov methods on N + diag(θ), which is never assembled, preconditioned by an Inverse.
class IterativeBackend final : public Backend {
 public:
  explicit IterativeBackend(InnerContext& context) : context_(context) {}

  void set_matrix(const Set& /*set*/, const KktMatrix& matrix, const Plan& plan) override {
    release();
    matrix_ = &matrix;
    // Time steps often solve with one matrix again and again.
    const double checksum = is_dear(plan) ? checksum_of(*matrix.jacobian()->assembled()) : 0;
    if (checksum != checksum_ || plan.technique != plan_.technique ||
        matrix.multipliers() != multipliers_)
      of_core_.reset();
    if (!solver_ || plan.technique != plan_.technique || plan.symmetry != plan_.symmetry)
      solver_.emplace(context_, plan);
    plan_ = plan;
    checksum_ = checksum;
    multipliers_ = matrix.multipliers();
  }

  void change_plan(const Set& set, const Plan& plan) override { set_matrix(set, *matrix_, plan); }
  Plan plan() const override { return plan_; }

  void release() override {
    of_all_.reset();
    theta_.reset();
    if (!is_dear(plan_)) of_core_.reset();
  }

  bool factor(Vector theta) override {
    build();
    theta_ = std::move(theta);
    Inverse& inverse = of_all_ ? *of_all_ : *of_core_;
    spent_ = 0;
    kind_ = Setback::Kind::breakdown;
    if (!inverse.set_up(*theta_, nullptr)) return false;
    solver_->set_up(
        matrix_->layout(), [this](Vec w, Vec result) { multiply(w, result); },
        [&inverse](Vec r, Vec z) { inverse.apply(r, z); }, inverse.name());
    return true;
  }

  Vector solve(const Vector& b, double tolerance) override {
    if (!of_all_) return iterate(b, tolerance);
    // This start meets the multipliers' equations, and every later iterate does.
    Vector start(b.layout());
    Vector image(b.layout());
    of_all_->apply(b.petsc(), start.petsc());
    multiply(start.petsc(), image.petsc());
    Vector rest = iterate(b - image, tolerance);
    return kind_ == Setback::Kind::slow ? std::move(rest) : moved(std::move(rest), 1, start);
  }

  Setback setback() const override {
    const Inverse& inverse = of_all_ ? *of_all_ : *of_core_;
    return {kind_, plan_.products() * (matrix_->product_cost() + inverse.cost())};
  }

 private:
  Vector iterate(const Vector& b, double tolerance) {
    Vector w(b.layout());
    std::int64_t count = 0;
    solver_->limit_iterations(std::max<Index>(*plan_.patience - spent_, 1));
    const bool converged = solver_->solve(b, w, tolerance, count, context_.timekeeper());
    spent_ += static_cast<Index>(count);
    context_.work.linear_iterations += count;
    // An answer of zero makes the caller escalate. A breakdown near rounding may still have served.
    using Kind = Setback::Kind;
    kind_ = converged ? Kind::inexact : spent_ >= *plan_.patience ? Kind::slow : Kind::breakdown;
    if (kind_ == Kind::slow) w.fill(0);
    return w;
  }

  void multiply(Vec w, Vec result) const {
    const ReadEntries in(w);
    if (matrix_->rows() == nullptr) {
      check(MatMult(matrix_->jacobian()->assembled()->petsc(), w, result));
    } else {
      const Vector image = matrix_->apply({matrix_->layout(), {in.all().begin(), in.all().end()}});
      check(VecCopy(image.petsc(), result));
    }
    const WriteEntries out(result);
    for (Index i = 0; i < theta_->local_size(); ++i) out[i] += (*theta_)[i] * in[i];
  }

  // Not before the first system, since many a matrix is only asked for its units.
  void build() {
    if (multipliers_ == 0) {
      if (!of_core_) of_core_ = invert_core(*matrix_->jacobian()->assembled());
      return;
    }
    if (of_all_) return;
    const Split& split = matrix_->split();
    const std::string prefix = context_.options.petsc_prefix + "rows_";
    if (plan_.technique == Technique::diagonal) {
      of_all_ = diagonal_core_inverse(*matrix_, split, prefix);
      return;
    }
    if (!of_core_) of_core_ = invert_core(split.core);
    of_all_ = filtered_inverse(*matrix_, split, *of_core_, prefix);
    if (split.long_multipliers > 0) of_all_ = bordered_inverse(split, std::move(of_all_), prefix);
  }

  // The interpolations of the first Jacobian serve the later ones.
  std::unique_ptr<Inverse> invert_core(const Matrix& core) {
    const LinearHints& hints = context_.hints;
    const std::string& prefix = context_.options.petsc_prefix;
    if (plan_.technique == Technique::diagonal) return diagonal_inverse(core);
    if (plan_.technique == Technique::incomplete)
      return incomplete_inverse(core, prefix + "incomplete_");
    if (plan_.technique == Technique::named) return incomplete_inverse(core, prefix);
    if (plan_.technique == Technique::supplied)
      return supplied_inverse(hints.preconditioner, *matrix_->jacobian(), core.row_layout());
    if (interpolations_.empty() || !(interpolations_.front().row_layout() == core.row_layout())) {
      interpolations_ = context_.interpolations;
    }
    std::optional<Smoothness> smoothness;
    if (context_.knows_smoothness && context_.interpolations.empty()) {
      smoothness = smoothness_from(core.row_layout(), hints.nodes, hints.modes);
      for (Vector& mode : smoothness->modes) mode = matrix_->in_own_units(std::move(mode));
    }
    const bool aggregated = smoothness.has_value();
    const std::vector<CoarseLevel> levels =
        coarsen(core, interpolations_, std::move(smoothness), prefix + "coarsen_");
    interpolations_.clear();
    for (const CoarseLevel& level : levels) interpolations_.push_back(level.interpolation);
    return std::make_unique<Multigrid>(core, levels, plan_.symmetry, aggregated, multipliers_ > 0,
                                       prefix + "coarsest_");
  }

  InnerContext& context_;
  const KktMatrix* matrix_ = nullptr;
  Plan plan_ = {SystemForm::iterative};
  /// What `of_core_` was built for.
  double checksum_ = 0;
  Index multipliers_ = 0;
  std::vector<Matrix> interpolations_;
  std::unique_ptr<Inverse> of_core_;
  /// Absent where there are no multipliers.
  std::unique_ptr<Inverse> of_all_;
  std::optional<Vector> theta_;
  std::optional<LinearSolver> solver_;
  /// Iterations with this θ, and how the last solve ended.
  Index spent_ = 0;
  Setback::Kind kind_ = Setback::Kind::breakdown;
};

}  // namespace

std::unique_ptr<Backend> iterative_backend(InnerContext& context) {
  return std::make_unique<IterativeBackend>(context);
}

}  // namespace minty
