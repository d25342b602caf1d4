#include "minty/linear/ksp/linear_solver.hpp"

#include <petscksp.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <optional>

#include "minty/core/collective.hpp"
#include "minty/linear/ksp/description.hpp"
#include "minty/linear/ksp/factorization.hpp"
#include "minty/linear/ksp/set_up.hpp"

namespace minty {

// A matrix known by its product. An exception cannot cross PETSc's C frames, so it waits here.
struct Shell {
  LinearSolver::Product product;
  Vector diagonal;
  Vector in;
  Vector out;
  std::exception_ptr failure;
};

// The caller's preconditioner, likewise.
struct Inverse {
  std::function<void(Vec, Vec)> apply;
  std::exception_ptr failure;
};

namespace {

constexpr Index kMostKrylovIterations = 2000;
constexpr Index kRestart = 100;

Shell& shell_of(Mat mat) {
  Shell* shell = nullptr;
  MatShellGetContext(mat, &shell);
  return *shell;
}

PetscErrorCode copy_out(const Vector& from, Vec to) {
  PetscScalar* array = nullptr;
  if (const PetscErrorCode code = VecGetArrayWrite(to, &array)) return code;
  std::copy(from.local().begin(), from.local().end(), array);
  return VecRestoreArrayWrite(to, &array);
}

void rethrow_kept(std::exception_ptr& failure) {
  if (failure) std::rethrow_exception(std::exchange(failure, nullptr));
}

// In a catch block. False if the other ranks have no exception here, which `failure` then says.
bool keep_if_shared(const Comm& comm, std::exception_ptr& failure) {
  try {
    require_caught_by_all(comm);
  } catch (...) {
    failure = std::current_exception();
    return false;
  }
  failure = std::current_exception();
  return true;
}

PetscErrorCode shell_multiply(Mat mat, Vec x, Vec y) {
  Shell& shell = shell_of(mat);
  try {
    check(VecCopy(x, shell.in.petsc()));
    shell.product(shell.in, shell.out);
  } catch (...) {
    if (!keep_if_shared(shell.in.comm(), shell.failure)) return PETSC_ERR_LIB;
    // Not-a-number ends the Krylov method on every rank, and leaves it fit for another solve.
    shell.out.fill(std::nan(""));
  }
  return copy_out(shell.out, y);
}

PetscErrorCode shell_diagonal(Mat mat, Vec y) { return copy_out(shell_of(mat).diagonal, y); }

void make_preconditioner(PC pc, Technique technique) {
  if (technique == Technique::plain) return check(PCSetType(pc, PCNONE));
  if (technique == Technique::jacobi || technique == Technique::diagonal) {
    return check(PCSetType(pc, PCJACOBI));
  }
  if (technique == Technique::incomplete) return check(PCSetType(pc, PCBJACOBI));
  if (technique == Technique::custom) return check(PCSetType(pc, PCSHELL));
  make_algebraic_multigrid(pc);
}

PetscErrorCode apply_inverse(PC pc, Vec b, Vec x) {
  Inverse* inverse = nullptr;
  PCShellGetContext(pc, &inverse);
  try {
    inverse->apply(b, x);
  } catch (...) {
    inverse->failure = std::current_exception();
    return PETSC_ERR_LIB;
  }
  return 0;
}

}  // namespace

void make_algebraic_multigrid(PC pc) {
#ifdef PETSC_HAVE_HYPRE
  check(PCSetType(pc, PCHYPRE));
  check(PCHYPRESetType(pc, "boomeramg"));
#else
  check(PCSetType(pc, PCGAMG));
#endif
}

// PETSc's own test of convergence, and the caller's reason to stop.
class StoppingTest {
 public:
  StoppingTest() { check(KSPConvergedDefaultCreate(&usual_)); }
  StoppingTest(const StoppingTest&) = delete;
  StoppingTest& operator=(const StoppingTest&) = delete;
  // PETSc's own destructor for it changes its signature from version to version.
  ~StoppingTest() { PetscFree(usual_); }

  static PetscErrorCode run(KSP ksp, Index iteration, double norm, KSPConvergedReason* reason,
                            void* self) {
    auto& test = *static_cast<StoppingTest*>(self);
    const PetscErrorCode code = KSPConvergedDefault(ksp, iteration, norm, reason, test.usual_);
    if (code != 0 || *reason != KSP_CONVERGED_ITERATING || iteration % 8 != 7) return code;
    try {
      if (test.must_stop && test.must_stop()) *reason = KSP_DIVERGED_ITS;
    } catch (...) {
      test.failure = std::current_exception();
      return PETSC_ERR_LIB;
    }
    return code;
  }

  std::function<bool()> must_stop;
  std::exception_ptr failure;

 private:
  void* usual_ = nullptr;
};

struct LinearSolver::State {
  Technique technique = Technique::jacobi;
  Symmetry symmetry = Symmetry::none;
  std::optional<Shell> shell;
  Inverse inverse;
  StoppingTest test;
  Owned<Mat, MatDestroy> shell_matrix;
  Owned<KSP, KSPDestroy> ksp;
  PC pc = nullptr;
  PackageSetUp packages;
  /// Set where the user's own option overrides ours.
  std::optional<double> tolerance;
};

LinearSolver::LinearSolver(const Comm& comm, const std::string& prefix, Technique technique,
                           Symmetry symmetry, std::optional<Index> size)
    : state_(std::make_unique<State>()) {
  State& s = *state_;
  s.technique = technique;
  s.symmetry = symmetry;
  check(KSPCreate(comm.handle(), s.ksp.out()));
  KSP ksp = s.ksp.get();
  check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
  check(KSPGetPC(ksp, &s.pc));
  if (is_direct()) {
    check(KSPSetType(ksp, KSPPREONLY));
    make_factorization(s.pc, choose_factorization(comm, technique, symmetry, size));
  } else {
    const bool lean = technique == Technique::plain || technique == Technique::diagonal ||
                      technique == Technique::custom;
    const KSPType general = lean ? KSPBCGS : KSPGMRES;
    check(KSPSetType(ksp, symmetry == Symmetry::definite ? KSPCG : general));
    check(KSPGMRESSetRestart(ksp, kRestart));
    make_preconditioner(s.pc, technique);
    check(KSPSetConvergenceTest(ksp, StoppingTest::run, &s.test, nullptr));
  }
  constexpr double kUnset = 0.123;
  check(KSPSetTolerances(ksp, kUnset, 0, 1e30, kMostKrylovIterations));
  take_options(comm, ksp, prefix);
  double tolerance = 0;
  check(KSPGetTolerances(ksp, &tolerance, nullptr, nullptr, nullptr));
  if (tolerance != kUnset) s.tolerance = tolerance;
}

LinearSolver::LinearSolver(InnerContext& context, const Plan& plan, Index size)
    : LinearSolver(context.comm, context.options.petsc_prefix, plan.technique,
                   // An incomplete factorization need not be definite, as CG requires.
                   plan.technique == Technique::incomplete ? Symmetry::none : plan.symmetry, size) {
  if (plan.patience) limit_iterations(*plan.patience);
  context.linear_solver = describe_solver(state_->ksp.get());
  if (context.pulse) context.pulse(context);
}

LinearSolver::~LinearSolver() = default;

// Both calls do nothing if the user's options chose another preconditioner.
void LinearSolver::precondition(std::function<void(Vec, Vec)> inverse) {
  state_->inverse.apply = std::move(inverse);
  check(PCShellSetContext(state_->pc, &state_->inverse));
  check(PCShellSetApply(state_->pc, apply_inverse));
}

void LinearSolver::apply(Vec b, Vec x) { check(PCApply(state_->pc, b, x)); }

bool LinearSolver::is_direct() const {
  return state_->technique == Technique::cholesky || state_->technique == Technique::pivoted;
}

void LinearSolver::limit_iterations(Index most) {
  check(KSPSetTolerances(state_->ksp.get(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, most));
}

bool LinearSolver::set_up(const Matrix& a) {
  State& s = *state_;
  if (s.symmetry != Symmetry::none) {
    check(MatSetOption(a.petsc(), MAT_SYMMETRIC, PETSC_TRUE));
    check(MatSetOption(a.petsc(), MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  }
  return s.packages.run(s.ksp.get(), a);
}

void LinearSolver::set_up(Product product, const Vector& diagonal) {
  State& s = *state_;
  const Layout& layout = diagonal.layout();
  if (s.shell && !(s.shell->diagonal.layout() == layout)) check(KSPReset(s.ksp.get()));
  s.shell.emplace(Shell{std::move(product), diagonal, Vector(layout), Vector(layout), nullptr});
  check(MatCreateShell(layout.comm().handle(), layout.local_size(), layout.local_size(),
                       layout.global_size(), layout.global_size(), &*s.shell,
                       s.shell_matrix.out()));
  Mat mat = s.shell_matrix.get();
  check(MatShellSetOperation(mat, MATOP_MULT, reinterpret_cast<void (*)()>(shell_multiply)));
  check(
      MatShellSetOperation(mat, MATOP_GET_DIAGONAL, reinterpret_cast<void (*)()>(shell_diagonal)));
  check(KSPSetOperators(s.ksp.get(), mat, mat));
}

bool LinearSolver::solve(const Vector& b, Vector& x, double tolerance, std::int64_t& iterations,
                         const std::function<bool()>& must_stop) {
  State& s = *state_;
  s.test.must_stop = must_stop;
  KSP ksp = s.ksp.get();
  check(KSPSetTolerances(ksp, s.tolerance.value_or(tolerance), PETSC_DEFAULT, PETSC_DEFAULT,
                         PETSC_DEFAULT));
  const PetscErrorCode code = KSPSolve(ksp, b.petsc(), x.petsc());
  if (s.shell) rethrow_kept(s.shell->failure);
  rethrow_kept(s.inverse.failure);
  rethrow_kept(s.test.failure);
  check_solve(code, ksp, x.petsc());
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  Index count = 0;
  check(KSPGetConvergedReason(ksp, &reason));
  check(KSPGetIterationNumber(ksp, &count));
  if (!is_direct()) iterations += count;
  if (std::isfinite(x.max_norm())) return reason > 0;
  x.fill(0);
  return false;
}

}  // namespace minty
