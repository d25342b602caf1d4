#include "minty/linear/ksp/set_up.hpp"

#include <fmt/core.h>

#include <iterator>
#include <memory>
#include <sstream>

#include "minty/core/blas.hpp"
#include "minty/core/collective.hpp"
#include "minty/core/failure.hpp"
#include "minty/core/petsc.hpp"
#include "minty/core/petsc_memory.hpp"

namespace minty {
namespace {

template <class Object>
bool has_type(Object object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

[[noreturn]] void refuse_solver(KSP ksp, const char* cannot, const std::string& reason) {
  const char* prefix = nullptr;
  KSPType method = nullptr;
  PC pc = nullptr;
  PCType preconditioner = nullptr;
  check(KSPGetOptionsPrefix(ksp, &prefix));
  check(KSPGetType(ksp, &method));
  check(KSPGetPC(ksp, &pc));
  check(PCGetType(pc, &preconditioner));
  const auto text = [](const char* word) { return word != nullptr ? word : ""; };
  const std::string message =
      fmt::format("the linear solver (-{0}ksp_type {1} -{0}pc_type {2}) cannot {3}: {4}",
                  text(prefix), text(method), text(preconditioner), cannot, reason);
  note_failure(message.c_str());
  throw Error(Error::Kind::internal, message);
}

void check_ksp(PetscErrorCode code, KSP ksp, const char* cannot) {
  try {
    check(code);
  } catch (const Error& error) {
    refuse_solver(ksp, cannot, error.what());
  }
}

bool is_breakdown(PetscErrorCode code, PC pc) {
  if (petsc_lacks_memory(code)) return false;
  if (code == PETSC_ERR_MAT_LU_ZRPVT || code == PETSC_ERR_MAT_CH_ZRPVT || code == PETSC_ERR_FP ||
      code == PETSC_ERR_CONV_FAILED || code == PETSC_ERR_NOT_CONVERGED) {
    return true;
  }
  // hypre has one code for all faults, such as a zero row. If memory runs out, it aborts instead.
  return code == PETSC_ERR_LIB && has_type(pc, PCHYPRE);
}

// MUMPS gives the same reason when pivoting has outgrown its estimate, which is a breakdown.
bool lacks_memory(PC pc) {
  PCFailedReason reason = PC_NOERROR;
  check(PCGetFailedReason(pc, &reason));
  if (reason != PC_FACTOR_OUTMEMORY) return false;
#ifdef PETSC_HAVE_MUMPS
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(pc, &package));
  if (package != nullptr && std::string_view(package) == MATSOLVERMUMPS) {
    Mat factor = nullptr;
    PetscInt code = 0;
    check(PCFactorGetMatrix(pc, &factor));
    check(MatMumpsGetInfog(factor, 1, &code));
    return code == -5 || code == -7 || code == -13 || code == -19;
  }
#endif
  return true;
}

constexpr const char* kSetUp = "be set up";

std::vector<std::string> all_options() {
  char* text = nullptr;
  check(PetscOptionsGetAll(nullptr, &text));
  const std::unique_ptr<char, void (*)(char*)> owner(text, [](char* all) { PetscFree(all); });
  std::istringstream words(text != nullptr ? text : "");
  return {std::istream_iterator<std::string>(words), {}};
}

}  // namespace

void require_grids(const std::string& prefix) {
  constexpr std::string_view kType = "pc_type";
  const std::vector<std::string> words = all_options();
  for (std::size_t k = 0; k + 1 < words.size(); ++k) {
    const std::string& name = words[k];
    if (!name.starts_with("-" + prefix) || !name.ends_with(kType) || words[k + 1] != PCMG) continue;
    const std::string owner = name.substr(1, name.size() - 1 - kType.size());
    // Without a prefix, only the solver's own options are known to be meant for it.
    if (prefix.empty() && !owner.empty()) continue;
    PetscInt levels = 1;
    check(PetscOptionsGetInt(nullptr, owner.c_str(), "-pc_mg_levels", &levels, nullptr));
    if (levels == 1) continue;
    throw Error::input(fmt::format(
        "the linear solver ({} mg) cannot be set up: it has no grids for its {} levels; use gamg "
        "or hypre",
        name, levels));
  }
}

void take_options(const Comm& comm, KSP ksp, const std::string& prefix) {
  comm.together([&] {
    require_grids(prefix);
    check_ksp(KSPSetFromOptions(ksp), ksp, "take its options");
    PC pc = nullptr;
    check(KSPGetPC(ksp, &pc));
    const bool short_recurrences = has_type(ksp, KSPCG) || has_type(ksp, KSPBCGS);
    if (!short_recurrences || !(has_type(pc, PCJACOBI) || has_type(pc, PCNONE)))
      reserve_blas_buffer();
  });
}

void check_solve(PetscErrorCode code, KSP ksp, Vec x) {
  if (code != 0) {
    // It may have swapped parts that it does not own, so it is never destroyed.
    PetscObjectReference(reinterpret_cast<PetscObject>(ksp));
    check_ksp(code, ksp, "solve");
  }
  // When Chebyshev's method overflows, it leaves a work vector in the place of x, and would free
  // that twice. The reference that it holds must follow.
  Vec held = nullptr;
  check(KSPGetSolution(ksp, &held));
  if (held == x || held == nullptr) return;
  check(PetscObjectReference(reinterpret_cast<PetscObject>(held)));
  check(PetscObjectDereference(reinterpret_cast<PetscObject>(x)));
}

bool set_up_ksp(const Comm& comm, KSP ksp, PC factoring) {
  const PetscErrorCode code = KSPSetUp(ksp);
  if (!is_breakdown(code, factoring)) check_ksp(code, ksp, kSetUp);
  if (lacks_memory(factoring)) refuse_solver(ksp, kSetUp, "out of memory for its factors");
  PC pc = nullptr;
  PCFailedReason reason = PC_NOERROR;
  check(KSPGetPC(ksp, &pc));
  check(PCGetFailedReason(pc, &reason));
  const bool broke_down = code != 0 || reason != PC_NOERROR;
  return !any_gave_up(comm, broke_down ? "the linear solver's set-up broke down" : nullptr);
}

}  // namespace minty
