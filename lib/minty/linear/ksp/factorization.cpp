#include "minty/linear/ksp/factorization.hpp"

#include <string>

#include "minty/linear/ksp/set_up.hpp"

namespace minty {
namespace {

// The preconditioner that each rank applies to its own copy of the matrix, or else `pc` itself.
PC innermost(PC pc) {
  PetscBool copied = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(pc), PCREDUNDANT, &copied));
  if (copied == PETSC_FALSE) return pc;
  KSP own = nullptr;
  check(PCRedundantGetKSP(pc, &own));
  check(KSPGetPC(own, &pc));
  return pc;
}

bool uses_package(PC pc, const std::string& name) {
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(pc, &package));
  return package != nullptr && package == name;
}

bool is_marked_symmetric(Mat a) {
  PetscBool known = PETSC_FALSE;
  PetscBool symmetric = PETSC_FALSE;
  check(MatIsSymmetricKnown(a, &known, &symmetric));
  return known == PETSC_TRUE && symmetric == PETSC_TRUE;
}

// MUMPS sizes its work space before it pivots, and Newton matrices pivot far more than it expects.
void give_mumps_room([[maybe_unused]] PC pc) {
#ifdef PETSC_HAVE_MUMPS
  if (!uses_package(pc, MATSOLVERMUMPS)) return;
  Mat factor = nullptr;
  check(PCFactorSetUpMatSolverType(pc));
  check(PCFactorGetMatrix(pc, &factor));
  check(MatMumpsSetIcntl(factor, 14, 300));
#endif
}

// CHOLMOD prints a warning when a matrix is not definite, and only an option turns that off. This
// sets the option while it lives, unless the user has.
class QuietCholmod {
 public:
  explicit QuietCholmod(PC pc) {
    const char* prefix = nullptr;
    check(PCGetOptionsPrefix(pc, &prefix));
    const std::string name =
        std::string("-") + (prefix != nullptr ? prefix : "") + "mat_cholmod_print";
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, name.c_str(), &given));
    if (given == PETSC_TRUE) return;
    check(PetscOptionsSetValue(nullptr, name.c_str(), "0"));
    name_ = name;
  }
  QuietCholmod(const QuietCholmod&) = delete;
  QuietCholmod& operator=(const QuietCholmod&) = delete;
  ~QuietCholmod() {
    if (!name_.empty()) PetscOptionsClearValue(nullptr, name_.c_str());
  }

 private:
  std::string name_;
};

}  // namespace

void make_factorization(PC pc, const Factorization& chosen) {
  if (chosen.copied) check(PCSetType(pc, PCREDUNDANT));
  pc = innermost(pc);
  check(PCSetType(pc, chosen.symmetric ? PCCHOLESKY : PCLU));
  check(PCFactorSetMatSolverType(pc, chosen.package.c_str()));
  if (chosen.package != MATSOLVERPETSC) return;
  check(PCFactorSetZeroPivot(pc, 1e-300));
#ifdef PETSC_HAVE_SUITESPARSE
  check(PCFactorSetMatOrderingType(pc, MATORDERINGAMD));
#endif
}

bool PackageSetUp::run(KSP ksp, const Matrix& a) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  const bool first = std::exchange(fresh_, false);
  std::optional<QuietCholmod> quiet;
  if (first) {
    PC factoring = innermost(pc);
    // PETSc would apply these options only once it has copied the matrix.
    if (factoring != pc) check(PCSetFromOptions(factoring));
    wants_triangle_ = uses_package(factoring, MATSOLVERCHOLMOD) && is_marked_symmetric(a.petsc());
    if (uses_package(factoring, MATSOLVERCHOLMOD)) quiet.emplace(factoring);
  }
  check(KSPSetOperators(ksp, a.petsc(), wants_triangle_ ? upper_triangle(a.petsc()) : a.petsc()));
  if (first) give_mumps_room(pc);
  return set_up_ksp(a.row_layout().comm(), ksp, innermost(pc));
}

// Given a whole matrix, PETSc makes this copy itself, and leaks it if the matrix is not definite.
Mat PackageSetUp::upper_triangle(Mat a) {
  const auto pattern = [a] {
    std::pair<PetscObjectId, PetscObjectState> result = {};
    check(PetscObjectGetId(reinterpret_cast<PetscObject>(a), &result.first));
    check(MatGetNonzeroState(a, &result.second));
    return result;
  };
  Mat kept = triangle_.get();
  if (kept != nullptr && pattern() == source_) {
    check(MatConvert(a, MATSBAIJ, MAT_REUSE_MATRIX, &kept));
  } else {
    check(MatConvert(a, MATSBAIJ, MAT_INITIAL_MATRIX, triangle_.out()));
    source_ = pattern();
  }
  return triangle_.get();
}

}  // namespace minty
