#include <petscmat.h>

#include <cmath>

#include "minty/core/petsc.hpp"
#include "minty/core/scramble.hpp"
#include "minty/linear/backends/backend.hpp"
#include "minty/linear/ksp/multigrid.hpp"

namespace minty {
namespace {

// What a few products reveal of a matrix with a positive diagonal.
struct Character {
  bool elliptic;
  bool symmetric;
  /// No row is far larger than its diagonal entry, once the diagonal is scaled to 1.
  bool tame;
};

Character characterize(const Matrix& j, const Vector& diagonal) {
  const Layout& layout = diagonal.layout();
  Vector probe(layout, 1.0);
  Vector image(layout);
  j.apply(probe, image);
  const bool elliptic = is_elliptic(image, diagonal);
  for (Index i = 0; i < probe.local_size(); ++i) {
    probe[i] = (2 * uniform_hash(layout.begin() + i) - 1) / std::sqrt(diagonal[i]);
  }
  Vector mirrored(layout);
  j.apply(probe, image);
  j.apply_transpose(probe, mirrored);
  for (Index i = 0; i < probe.local_size(); ++i) {
    const double root = std::sqrt(diagonal[i]);
    mirrored[i] = (mirrored[i] - image[i]) / root;
    image[i] /= root;
  }
  return {elliptic, mirrored.max_norm() < 1e-12, image.max_norm() < 100};
}

// Krylov methods on J + diag(θ), preconditioned by multigrid or else by the diagonal. Neither needs
// more than a pass over the diagonal for each new θ. Where they prove slow, the assembled backend
// takes over for good.
class IterativeBackend final : public KktBackend {
 public:
  explicit IterativeBackend(InnerContext& context) : context_(context) {}

  bool set_matrix(const Set& set, const KktMatrix& matrix) override {
    set_ = &set;
    matrix_ = &matrix;
    if (sturdier_) return sturdier_->set_matrix(set, matrix);
    const Matrix* j = matrix.jacobian()->assembled();
    if (j == nullptr || matrix.rows() != nullptr || !wants_krylov(context_, matrix)) return false;
    release();
    diagonal_ = j->diagonal();
    bool positive = true;
    for (const double entry : diagonal_->local()) positive = positive && entry > 0;
    if (!context_.comm.all(positive)) return false;
    const Character character = characterize(*j, *diagonal_);
    if (!character.tame) return false;
    if (character.elliptic) build_multigrid(*j);
    system_ = j->copy();
    solver_.emplace(context_.comm, context_.options.petsc_prefix,
                    character.elliptic ? Technique::custom : Technique::diagonal,
                    character.symmetric ? Symmetry::definite : Symmetry::none);
    if (multigrid_) solver_->precondition([this](Vec b, Vec x) { multigrid_->apply(b, x); });
    solver_->limit_iterations(kPatience);
    return true;
  }

  void release() override {
    solver_.reset();
    multigrid_.reset();
    system_.reset();
  }

  Vector equilibration() const override {
    if (sturdier_) return sturdier_->equilibration();
    Vector scale = *diagonal_;
    for (double& entry : scale.local()) entry = 1 / std::sqrt(entry);
    return scale;
  }

  bool factor(const Vector& theta) override {
    if (sturdier_) return sturdier_->factor(theta);
    check(MatDiagonalSet(system_->petsc(), moved(theta, 1, *diagonal_).petsc(), INSERT_VALUES));
    return (!multigrid_ || multigrid_->set_up(*system_, *diagonal_, theta)) &&
           solver_->set_up(*system_);
  }

  Vector solve(const Vector& b, double tolerance) override {
    if (sturdier_) return sturdier_->solve(b, tolerance);
    Vector w(b.layout());
    // An answer of zero makes the caller escalate.
    if (!solver_->solve(b, w, tolerance, context_.work.linear_iterations, context_.timekeeper()))
      w.fill(0);
    return w;
  }

  bool is_direct() const override { return sturdier_ && sturdier_->is_direct(); }
  bool is_local() const override { return !sturdier_ && !multigrid_; }

  bool escalate() override {
    if (sturdier_) return sturdier_->escalate();
    release();
    sturdier_ = assembled_backend(context_);
    return sturdier_->set_matrix(*set_, *matrix_);
  }

 private:
  static constexpr Index kPatience = 150;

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
  const Set* set_ = nullptr;
  const KktMatrix* matrix_ = nullptr;
  std::optional<Vector> diagonal_;
  std::optional<Matrix> system_;
  std::vector<Matrix> interpolations_;
  std::optional<Multigrid> multigrid_;
  std::optional<LinearSolver> solver_;
  std::unique_ptr<KktBackend> sturdier_;
};

}  // namespace

std::unique_ptr<KktBackend> iterative_backend(InnerContext& context) {
  return std::make_unique<IterativeBackend>(context);
}

}  // namespace minty
