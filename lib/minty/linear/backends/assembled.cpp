#include <petscmat.h>

#include <algorithm>
#include <cmath>

#include "minty/core/petsc.hpp"
#include "minty/linalg/equilibration.hpp"
#include "minty/linear/backends/backend.hpp"
#include "minty/linear/ksp/linear_solver.hpp"

namespace minty {
namespace {

constexpr Index kPatientKrylov = 300;

// The Krylov technique that the rows call for, if any. It takes a positive diagonal.
std::optional<Technique> promising_krylov(const SparseRows& rows, const Layout& layout) {
  bool positive = true;
  Vector diagonal(layout);
  Vector sums(layout);
  for (Index i = 0; i < rows.rows(); ++i) {
    for (std::size_t k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      if (rows.column[k] == layout.begin() + i) diagonal[i] = rows.value[k];
      sums[i] += rows.value[k];
    }
    positive = positive && diagonal[i] > 0;
  }
  if (!layout.comm().all(positive)) return std::nullopt;
  return is_elliptic(sums, diagonal) ? Technique::multigrid : Technique::incomplete;
}

class AssembledBackend final : public KktBackend {
 public:
  explicit AssembledBackend(InnerContext& context) : context_(context) {}

  bool set_matrix(const Set& /*set*/, const KktMatrix& matrix) override {
    const Jacobian& jacobian = *matrix.jacobian();
    const bool direct = context_.options.linear == Linear::direct;
    if (jacobian.assembled() == nullptr && !(direct && jacobian.factored() != nullptr))
      return false;
    const Matrix j =
        jacobian.assembled() != nullptr ? *jacobian.assembled() : jacobian.factored()->assemble();
    variables_ = matrix.variables();
    SparseRows rows = matrix.symmetric_form(j);
    Symmetry symmetry = Symmetry::none;
    if (j.is_symmetric()) {
      symmetry = matrix.rows() == nullptr ? Symmetry::definite : Symmetry::indefinite;
    }
    const bool same = system_ && system_->row_layout() == matrix.layout() &&
                      symmetry == symmetry_ && rows.start == pattern_.start &&
                      rows.column == pattern_.column;
    if (context_.comm.all(same)) {
      overwrite(rows);
    } else {
      symmetry_ = symmetry;
      system_.emplace(matrix.layout(), matrix.layout(), rows);
      use(first_technique(matrix, rows));
    }
    diagonal_ = system_->diagonal();
    equilibration_ = equilibrate(*system_);
    rows.value = {};
    pattern_ = std::move(rows);
    return true;
  }

  Vector equilibration() const override { return *equilibration_; }

  bool factor(const Vector& theta) override {
    check(MatDiagonalSet(system_->petsc(), moved(*diagonal_, 1, negate_rows(theta)).petsc(),
                         INSERT_VALUES));
    if (solver_->set_up(*system_)) return true;
    // Some packages do not recover from a failed factorization.
    use(technique_);
    return false;
  }

  Vector solve(const Vector& b, double tolerance) override {
    Vector w(b.layout());
    solver_->solve(negate_rows(b), w, tolerance, context_.work.linear_iterations,
                   context_.timekeeper());
    return w;
  }

  bool is_direct() const override { return solver_->is_direct(); }

  bool escalate() override {
    if (technique_ == Technique::pivoted) return false;
    if (technique_ == Technique::cholesky) {
      use(Technique::pivoted);
      return true;
    }
    if (context_.options.linear == Linear::krylov) return false;
    use(first_direct());
    return true;
  }

 private:
  Technique first_direct() const {
    return symmetry_ == Symmetry::none ? Technique::pivoted : Technique::cholesky;
  }

  Technique first_technique(const KktMatrix& matrix, const SparseRows& rows) const {
    const Layout& layout = system_->row_layout();
    const Linear wanted = context_.options.linear;
    if (wanted == Linear::krylov) {
      return promising_krylov(rows, layout).value_or(Technique::incomplete);
    }
    if (!wants_krylov(context_, matrix)) return first_direct();
    return promising_krylov(rows, layout).value_or(first_direct());
  }

  void use(Technique technique) {
    technique_ = technique;
    // An incomplete factorization of a definite matrix need not be definite, as CG requires.
    const Symmetry symmetry = technique == Technique::incomplete ? Symmetry::none : symmetry_;
    solver_.emplace(context_.comm, context_.options.petsc_prefix, technique, symmetry,
                    system_->row_layout().global_size());
    // A slow Krylov method should give way to a factorization soon.
    if (context_.options.linear == Linear::automatic) solver_->limit_iterations(kPatientKrylov);
  }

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
  Symmetry symmetry_ = Symmetry::none;
  Technique technique_ = Technique::pivoted;
  SparseRows pattern_;
  std::optional<Matrix> system_;
  std::optional<Vector> diagonal_;
  std::optional<Vector> equilibration_;
  std::optional<LinearSolver> solver_;
};

}  // namespace

bool wants_krylov(const InnerContext& context, const KktMatrix& matrix) {
  if (context.options.linear != Linear::automatic) return context.options.linear == Linear::krylov;
  // Up to this size a factorization is cheap whatever its fill. Multigrid pays sooner where the
  // problem brings its own coarse levels.
  const Index always_direct = context.interpolations.empty() ? 20000 : 3000;
  return matrix.layout().global_size() > always_direct;
}

bool is_elliptic(const Vector& row_sums, const Vector& diagonal) {
  std::int64_t cancelling = 0;
  for (Index i = 0; i < diagonal.local_size(); ++i) {
    cancelling += std::abs(row_sums[i]) < 0.05 * diagonal[i] ? 1 : 0;
  }
  return 2 * diagonal.comm().total(cancelling) > diagonal.layout().global_size();
}

std::unique_ptr<KktBackend> assembled_backend(InnerContext& context) {
  return std::make_unique<AssembledBackend>(context);
}

}  // namespace minty
