#include "minty/linear/ksp/description.hpp"

#include "minty/core/petsc.hpp"

namespace minty {
namespace {

std::string describe_preconditioner(PC pc) {
  PCType name = nullptr;
  check(PCGetType(pc, &name));
  std::string type = name != nullptr ? name : "PETSc's default";
  if (type == PCSHELL) {
    const char* own = nullptr;
    check(PCShellGetName(pc, &own));
    return own != nullptr ? own : type;
  }
  if (type == PCNONE) return "no preconditioner";
  if (type == PCREDUNDANT) {
    KSP own = nullptr;
    check(PCRedundantGetKSP(pc, &own));
    return describe_solver(own) + " on each rank";
  }
  if (type != PCLU && type != PCCHOLESKY) return type;
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(pc, &package));
  return std::string(type == PCLU ? "LU" : "Cholesky") + " by " +
         (package != nullptr ? package : "petsc");
}

}  // namespace

std::string describe_solver(KSP ksp) {
  KSPType name = nullptr;
  PC pc = nullptr;
  check(KSPGetType(ksp, &name));
  check(KSPGetPC(ksp, &pc));
  const std::string type = name != nullptr ? name : KSPPREONLY;
  return (type == KSPPREONLY ? "" : type + " with ") + describe_preconditioner(pc);
}

}  // namespace minty
