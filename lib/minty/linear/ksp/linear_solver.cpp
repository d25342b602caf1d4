#include "minty/linear/ksp/linear_solver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minty/core/blas.hpp"
#include "minty/linalg/entries.hpp"
#include "minty/linear/direct/gathered.hpp"
#include "minty/linear/direct/packages.hpp"
#include "minty/linear/ksp/bicgstab.hpp"
#include "minty/linear/ksp/callbacks.hpp"
#include "minty/linear/ksp/description.hpp"
#include "minty/linear/ksp/factorization.hpp"
#include "minty/linear/ksp/set_up.hpp"

namespace minty {
namespace {

constexpr Index kMostKrylovIterations = 2000;
constexpr Index kRestart = 100;

std::pair<PetscObjectId, PetscObjectState> pattern_of(const Matrix& a) {
  std::pair<PetscObjectId, PetscObjectState> result = {};
  check(PetscObjectGetId(reinterpret_cast<PetscObject>(a.petsc()), &result.first));
  check(MatGetNonzeroState(a.petsc(), &result.second));
  return result;
}

KSPType method_for(Technique technique, Symmetry symmetry) {
  // An incomplete factorization need not be definite, as CG requires.
  if (technique == Technique::incomplete || technique == Technique::named) return KSPGMRES;
  if (symmetry == Symmetry::definite) return KSPCG;
  return technique == Technique::jacobi ? KSPGMRES : KSPBCGS;
}

}  // namespace

LinearSolver::Map as_map(const Layout& layout, LinearSolver::Product product) {
  return [product = std::move(product), in = Vector(layout), out = Vector(layout)](Vec x,
                                                                                   Vec y) mutable {
    std::ranges::copy(ReadEntries(x).all(), in.local().begin());
    product(in, out);
    std::ranges::copy(out.local(), WriteEntries(y).all().begin());
  };
}

struct LinearSolver::State {
  State(const Comm& comm, const std::string& prefix, Technique technique, Symmetry symmetry)
      : comm(comm),
        prefix(prefix),
        technique(technique),
        symmetry(symmetry),
        given(prefix),
        product(comm),
        inverse(comm) {}

  void create() {
    check(KSPCreate(comm.handle(), ksp.out()));
    check(KSPSetOptionsPrefix(ksp.get(), prefix.c_str()));
    check(KSPGetPC(ksp.get(), &pc));
    const bool direct =
        given.preconditioner.empty() ? is_factorization(technique) : given.names_factorization();
    Technique kind = is_factorization(technique) ? Technique::incomplete : technique;
    if (kind == Technique::incomplete && given.keeps_definite()) kind = Technique::jacobi;
    check(KSPSetType(ksp.get(), direct ? KSPPREONLY : method_for(kind, symmetry)));
    check(KSPGMRESSetRestart(ksp.get(), kRestart));
    test.watch(ksp.get());
  }

  void take_users_options(bool uses_blas) {
    constexpr double kUnset = 0.123;
    check(KSPSetTolerances(ksp.get(), kUnset, 0, 1e30, kMostKrylovIterations + 1));
    take_options(comm, ksp.get(), prefix, uses_blas || given.needs_entries());
    double relative = 0;
    Index most = 0;
    check(KSPGetTolerances(ksp.get(), &relative, nullptr, nullptr, &most));
    if (relative != kUnset) users_tolerance = relative;
    if (most != kMostKrylovIterations + 1) users_limit = most;
  }

  void create_krylov(PCType preconditioner) {
    if (ksp.get() != nullptr && own_preconditioner == preconditioner) return;
    own_preconditioner = preconditioner;
    create();
    check(PCSetType(pc, preconditioner));
    // In the energy norm, which no change of units alters.
    if (method_for(technique, symmetry) == std::string_view(KSPCG) &&
        technique != Technique::plain && !given.names_method && given.preconditioner.empty()) {
      check(KSPSetNormType(ksp.get(), KSP_NORM_NATURAL));
    }
    take_users_options(technique == Technique::incomplete || technique == Technique::multigrid);
    // What the options name lies within the caller's preconditioner.
    if (technique == Technique::named) check(PCSetType(pc, preconditioner));
  }

  void announce(std::string name = {}) {
    if (context == nullptr) return;
    context->linear_solver = name.empty() ? describe_solver(ksp.get()) : std::move(name);
    if (context->pulse) context->pulse(*context);
  }

  // While rank 0 factors for all, it can only read the clock.
  Lookout lookout() const {
    if (context == nullptr) return Lookout();
    if (comm.size() == 1) return Lookout(context->timekeeper());
    return Lookout([this] { return context->clock.seconds() >= context->time_limit; });
  }

  void use_shell(const Layout& layout, std::optional<Vector> diagonal) {
    if (shell_layout && !(*shell_layout == layout)) check(KSPReset(ksp.get()));
    shell_layout = layout;
    shell_matrix = product.as_matrix(layout, std::move(diagonal));
    check(KSPSetOperators(ksp.get(), shell_matrix.get(), shell_matrix.get()));
    announce();
  }

  // Returns the options that the first set-up should have.
  DefaultOptions::Settings create_direct(const Layout& layout) {
    DefaultOptions::Settings settings;
    const bool own = !factors_through_petsc(comm, chosen, given);
    if (own) gathered.emplace(layout, std::move(*analysis), chosen);
    analysis.reset();
    // On a small system, a KSP would cost more than the factorization.
    if (!own || given.any) {
      create();
      if (own) {
        check(PCSetType(pc, PCSHELL));
        inverse.map = [this](Vec b, Vec x) { gathered->solve(b, x); };
        inverse.become(pc, describe(chosen));
      } else {
        settings = make_factorization(comm, pc, chosen, symmetry, given);
      }
      take_users_options(true);
    }
    announce(given.any ? "" : describe(chosen));
    return settings;
  }

  bool run_ksp(const Vector& b, Vector& x, double tolerance, std::int64_t& iterations) {
    check(KSPSetTolerances(ksp.get(), users_tolerance.value_or(tolerance), PETSC_DEFAULT,
                           PETSC_DEFAULT, users_limit.value_or(limit)));
    const PetscErrorCode code = KSPSolve(ksp.get(), b.petsc(), x.petsc());
    product.rethrow();
    inverse.rethrow();
    test.rethrow();
    check_solve(code, ksp.get(), x.petsc());
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    Index count = 0;
    check(KSPGetConvergedReason(ksp.get(), &reason));
    check(KSPGetIterationNumber(ksp.get(), &count));
    if (!is_factorization(technique)) iterations += count;
    // Whoever sets a limit wants what it gives.
    return reason > 0 || (reason == KSP_DIVERGED_ITS && users_limit == count);
  }

  bool run_bicgstab(const Vector& b, Vector& x, double tolerance, std::int64_t& iterations) const {
    Vector image(b.layout());
    Vector c(b.layout());
    inverse.map(b.petsc(), c.petsc());
    const auto preconditioned = [&](const Vector& v, Vector& result) {
      product.map(v.petsc(), image.petsc());
      inverse.map(image.petsc(), result.petsc());
    };
    const KrylovOutcome outcome =
        bicgstab(preconditioned, std::move(c), x, tolerance, limit, test.must_stop);
    iterations += outcome.iterations;
    return outcome.converged;
  }

  Comm comm;
  std::string prefix;
  Technique technique;
  Symmetry symmetry;
  GivenOptions given;
  InnerContext* context = nullptr;

  /// These four belong to the last matrix that was to be factored, and to its pattern.
  std::pair<PetscObjectId, PetscObjectState> pattern = {-1, 0};
  Factorization chosen;
  /// Until the first factorization.
  std::optional<Analysis> analysis;
  std::optional<GatheredFactors> gathered;

  ShellMap product;
  ShellMap inverse;
  StoppingTest test;
  std::optional<Layout> shell_layout;
  Owned<Mat, MatDestroy> shell_matrix;
  Owned<KSP, KSPDestroy> ksp;
  PC pc = nullptr;
  /// The kind that was asked for here, before the options.
  std::string own_preconditioner;
  Index limit = kMostKrylovIterations;
  std::optional<double> users_tolerance;
  std::optional<Index> users_limit;
};

LinearSolver::LinearSolver(const Comm& comm, const std::string& prefix, Technique technique,
                           Symmetry symmetry)
    : state_(std::make_unique<State>(comm, prefix, technique, symmetry)) {}

LinearSolver::LinearSolver(InnerContext& context, const Plan& plan)
    : LinearSolver(context.comm, context.options.petsc_prefix, plan.technique, plan.symmetry) {
  state_->context = &context;
  if (plan.patience) limit_iterations(*plan.patience);
}

LinearSolver::~LinearSolver() = default;

void LinearSolver::limit_iterations(Index most) { state_->limit = most; }

const Factorization& LinearSolver::predict(const Matrix& a) {
  State& s = *state_;
  if (s.comm.all(pattern_of(a) == s.pattern)) return s.chosen;
  s.gathered.reset();
  s.ksp = {};
  s.comm.together(reserve_blas_buffer);
  s.analysis = analyse(a, s.symmetry);
  const Fill& fill = s.analysis->fill;
  s.chosen = choose_factorization(fill, s.technique, s.symmetry, find_resources(s.comm, fill));
  // Only the user knows whether that makes it fit.
  if (s.given.saves_memory) s.chosen.spare_bytes = kInfinity;
  s.pattern = pattern_of(a);
  return s.chosen;
}

bool LinearSolver::set_up(const Matrix& a) {
  State& s = *state_;
  if (s.symmetry != Symmetry::none) {
    check(MatSetOption(a.petsc(), MAT_SYMMETRIC, PETSC_TRUE));
    check(MatSetOption(a.petsc(), MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  }
  DefaultOptions::Settings settings;
  if (!is_factorization(s.technique)) {
    s.create_krylov(s.technique == Technique::incomplete ? PCBJACOBI
                    : s.technique == Technique::plain    ? PCNONE
                                                         : PCJACOBI);
    s.announce();
  } else {
    if (!predict(a).fits()) {
      throw Error(Error::Kind::internal,
                  fmt::format("out of memory: a factorization would need {:.0f} MB on a rank that "
                              "has {:.0f} MB left; use more ranks, or the Krylov solver",
                              s.chosen.bytes / 1e6, s.chosen.spare_bytes / 1e6));
    }
    if (s.analysis) settings = s.create_direct(a.row_layout());
    if (s.context != nullptr) ++s.context->work.factorizations;
  }
  if (s.gathered && !s.gathered->factor(a, s.lookout())) return false;
  if (s.ksp.get() == nullptr) return true;
  const DefaultOptions defaults(s.prefix, settings);
  check(KSPSetOperators(s.ksp.get(), a.petsc(), a.petsc()));
  if (set_up_ksp(s.comm, s.ksp.get())) return true;
  // PETSc's packages do not all recover from a failed factorization.
  s.ksp = {};
  s.pattern = {-1, 0};
  return false;
}

void LinearSolver::set_up(Product product, const Vector& diagonal) {
  State& s = *state_;
  if (s.given.needs_entries()) {
    throw Error::input(fmt::format(
        "-{}pc_type {} needs a matrix's entries, and this system is known only by its products: "
        "use jacobi or none",
        s.prefix, s.given.preconditioner));
  }
  s.create_krylov(s.technique == Technique::plain ? PCNONE : PCJACOBI);
  s.product.map = as_map(diagonal.layout(), std::move(product));
  s.use_shell(diagonal.layout(), diagonal);
}

void LinearSolver::set_up(const Layout& layout, Map product, Map inverse, const std::string& name) {
  State& s = *state_;
  s.product.map = std::move(product);
  s.inverse.map = std::move(inverse);
  // Options are meant for a KSP.
  if (!s.given.any && method_for(s.technique, s.symmetry) == std::string_view(KSPBCGS)) {
    s.ksp = {};
    return s.announce(KSPBCGS " with " + name);
  }
  s.create_krylov(PCSHELL);
  s.inverse.become(s.pc, name);
  s.use_shell(layout, std::nullopt);
}

void LinearSolver::apply(Vec b, Vec x) {
  state_->gathered ? state_->gathered->solve(b, x) : check(PCApply(state_->pc, b, x));
}

bool LinearSolver::solve(const Vector& b, Vector& x, double tolerance, std::int64_t& iterations,
                         const std::function<bool()>& must_stop) {
  State& s = *state_;
  bool enough = true;
  s.test.must_stop = must_stop;
  if (s.ksp.get() != nullptr) {
    enough = s.run_ksp(b, x, tolerance, iterations);
  } else if (s.gathered) {
    s.gathered->solve(b.petsc(), x.petsc());
  } else if (s.inverse.map) {
    enough = s.run_bicgstab(b, x, tolerance, iterations);
  } else {
    throw Error(Error::Kind::internal, "a linear solver was used before it was set up");
  }
  // A Krylov method that converged has seen that its vectors are finite.
  const bool checked = enough && !is_factorization(s.technique) && !s.given.any;
  if (checked || std::isfinite(x.max_norm())) return enough;
  x.fill(0);
  return false;
}

}  // namespace minty
