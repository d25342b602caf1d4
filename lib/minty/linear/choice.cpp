#include "minty/linear/choice.hpp"

#include <petscmat.h>

#include <vector>

#include "minty/core/petsc.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/sets/simplices.hpp"

namespace minty {
namespace {

// The iterations that each kind of Krylov method gets before it gives way.
constexpr Index kIterativePatience = 150;
constexpr Index kAssembledPatience = 300;
constexpr Index kAggregatePatience = 200;

bool wants_krylov(const InnerContext& context, const KktMatrix& matrix) {
  if (context.options.linear != Linear::automatic) return context.options.linear == Linear::krylov;
  // Up to this size a factorization is cheap whatever its fill. Multigrid pays sooner where the
  // problem brings its own coarse levels.
  const Index always_direct = context.interpolations.empty() ? 20000 : 3000;
  return matrix.layout().global_size() > always_direct;
}

Plan factored(SystemForm form, Symmetry symmetry) {
  return {form, symmetry == Symmetry::none ? Technique::pivoted : Technique::cholesky, symmetry};
}

std::optional<Plan> iterative_plan(const InnerContext& context, const KktMatrix& matrix) {
  const Matrix* j = matrix.jacobian()->assembled();
  if (j == nullptr || matrix.rows() != nullptr || !wants_krylov(context, matrix)) return {};
  const std::optional<Character> character = matrix.character();
  if (!character || !character->tame) return {};
  return Plan{SystemForm::iterative, character->elliptic ? Technique::custom : Technique::diagonal,
              character->symmetric ? Symmetry::definite : Symmetry::none, kIterativePatience};
}

Plan assembled_plan(const InnerContext& context, const KktMatrix& matrix) {
  const Matrix j = matrix.assembled_jacobian();
  Symmetry symmetry = Symmetry::none;
  if (j.is_symmetric()) {
    symmetry = matrix.rows() == nullptr ? Symmetry::definite : Symmetry::indefinite;
  }
  if (!wants_krylov(context, matrix)) return factored(SystemForm::assembled, symmetry);
  // The preconditioners want a positive diagonal, and a row's is zero.
  const std::optional<Character> character =
      matrix.tail_layout().global_size() == 0 ? matrix.character() : std::nullopt;
  const Technique technique =
      character && character->elliptic ? Technique::multigrid : Technique::incomplete;
  if (context.options.linear == Linear::krylov) return {SystemForm::assembled, technique, symmetry};
  if (!character) return factored(SystemForm::assembled, symmetry);
  return {SystemForm::assembled, technique, symmetry, kAssembledPatience};
}

bool available(MatSolverType package, MatType type, MatFactorType kind) {
  PetscBool has_package = PETSC_FALSE;
  PetscBool has_type = PETSC_FALSE;
  PetscErrorCode (*create)(Mat, MatFactorType, Mat*) = nullptr;
  check(MatInitializePackage());
  check(MatSolverTypeGet(package, type, kind, &has_package, &has_type, &create));
  return create != nullptr;
}

}  // namespace

bool wants_rescaling(const InnerContext& context, const KktMatrix& matrix, const Units& units) {
  const Matrix* j = matrix.jacobian()->assembled();
  // The problem's own interpolations hold in its own units.
  if (j == nullptr || !context.interpolations.empty()) return false;
  if (matrix.rows() != nullptr) return true;
  const auto spread = [](const Vector& v) { return v.max_norm() * inverted(v).max_norm(); };
  constexpr double kHarmless = 100;
  if (spread(units.unknown) <= kHarmless && spread(units.image) <= kHarmless) return false;
  // Multigrid needs the constants to stay smooth, however the coefficients jump.
  const std::optional<Character> character = matrix.character();
  return !(character && character->tame && character->elliptic);
}

Plan choose_plan(const InnerContext& context, const Set& set, const KktMatrix& matrix,
                 std::optional<SystemForm> last) {
  const Jacobian& jacobian = *matrix.jacobian();
  const bool direct = context.options.linear == Linear::direct;
  if (jacobian.factored() != nullptr &&
      (matrix.rows() == nullptr || dynamic_cast<const Simplices*>(&set) != nullptr)) {
    return {SystemForm::aggregate};
  }
  // Once the iterative form has been given up, it stays so.
  if (last != SystemForm::assembled) {
    if (const std::optional<Plan> plan = iterative_plan(context, matrix)) return *plan;
  }
  if (jacobian.assembled() != nullptr || (direct && jacobian.factored() != nullptr)) {
    return assembled_plan(context, matrix);
  }
  if (!direct) return {SystemForm::matrix_free};
  throw Error::input(
      "a direct linear solver needs the Jacobian's entries, and this problem's is matrix-free: use "
      "the Krylov solver");
}

std::optional<Plan> choose_sturdier(const InnerContext& context, const KktMatrix& matrix,
                                    const Plan& failed) {
  const Linear wanted = context.options.linear;
  if (failed.form == SystemForm::iterative) return assembled_plan(context, matrix);
  if (failed.form == SystemForm::assembled && failed.technique == Technique::cholesky) {
    return Plan{SystemForm::assembled, Technique::pivoted, failed.symmetry};
  }
  if (failed.is_direct() || failed.form == SystemForm::matrix_free || wanted == Linear::direct)
    return {};
  if (failed.form == SystemForm::assembled && wanted == Linear::automatic) {
    return factored(SystemForm::assembled, failed.symmetry);
  }
  // An incomplete factorization and the elimination of variables both divide by J's diagonal,
  // which may be zero. GMRES on the whole system does not.
  return Plan{SystemForm::matrix_free};
}

Plan choose_for_aggregates(const InnerContext& context, Index size, double products,
                           Symmetry symmetry, bool slow) {
  constexpr Index kMostUnknowns = 20000;
  constexpr double kMostProducts = 5e8;
  const Linear wanted = context.options.linear;
  const bool affordable = wanted == Linear::automatic &&
                          context.comm.sum(products) <= kMostProducts && size <= kMostUnknowns;
  if (wanted == Linear::direct || (affordable && slow))
    return factored(SystemForm::aggregate, symmetry);
  // A diagonal preconditioner would scatter the many eigenvalues at 1.
  return {SystemForm::aggregate, Technique::plain, symmetry,
          affordable ? std::optional(kAggregatePatience) : std::nullopt};
}

bool factors_coarsest(Index size) { return size <= 3000; }

Factorization choose_factorization(const Comm& comm, Technique technique, Symmetry symmetry,
                                   std::optional<Index> size) {
  // Up to this size, a parallel factorization spends more on messages than it saves.
  constexpr Index kLargestCopied = 3000;
  const bool copied = comm.size() > 1 && size && *size <= kLargestCopied;
  const bool serial = copied || comm.size() == 1;
  const bool cholesky = technique == Technique::cholesky;
  std::vector<Factorization> wanted;
  if (serial && cholesky) {
    if (symmetry == Symmetry::definite) wanted.push_back({MATSOLVERCHOLMOD, true});
    wanted.push_back({MATSOLVERPETSC, true});
  }
  if (serial) wanted.push_back({MATSOLVERUMFPACK});
  if (cholesky) wanted.push_back({MATSOLVERMUMPS, true});
  wanted.insert(wanted.end(), {{MATSOLVERMUMPS}, {MATSOLVERSUPERLU_DIST}, {MATSOLVERPETSC}});
  for (const Factorization& candidate : wanted) {
    if (available(candidate.package.c_str(), serial ? MATSEQAIJ : MATMPIAIJ,
                  candidate.symmetric ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU)) {
      return {candidate.package, candidate.symmetric, copied};
    }
  }
  throw Error::input("a direct solve on several ranks needs a PETSc with MUMPS or SuperLU_DIST");
}

}  // namespace minty
