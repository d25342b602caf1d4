#include "minty/linear/ksp/factorization.hpp"

#include <algorithm>

#include "minty/core/petsc.hpp"
#include "minty/linear/direct/packages.hpp"

namespace minty {
namespace {

DefaultOptions::Settings mumps_settings(const Factorization& chosen) {
  // PORD's dissection, or minimum degree that sets dense rows aside. Both repeat exactly.
  DefaultOptions::Settings settings = {{"mat_mumps_icntl_7", chosen.fill.dissected ? "4" : "6"}};
  if (chosen.pivots) {
    // MUMPS sizes its work space before it pivots, and Newton matrices pivot far more than it
    // expects. It gets up to 300% more, as far as there is room.
    const double room = std::clamp(100 * (chosen.spare_bytes / chosen.bytes - 1), 30.0, 300.0);
    settings.emplace_back("mat_mumps_icntl_14", std::to_string(static_cast<int>(room)));
    return settings;
  }
  // No threshold for pivots, and so no need to match, scale or pair the unknowns.
  settings.insert(settings.end(), {{"mat_mumps_cntl_1", "0"},
                                   {"mat_mumps_icntl_6", "0"},
                                   {"mat_mumps_icntl_8", "0"},
                                   {"mat_mumps_icntl_12", "1"}});
  return settings;
}

}  // namespace

bool factors_through_petsc(const Comm& comm, const Factorization& chosen,
                           const GivenOptions& given) {
  return !chosen.is_gathered() || given.tunes_factors || !given.preconditioner.empty() ||
         (given.tunes_copies && comm.size() > 1);
}

DefaultOptions::Settings make_factorization(const Comm& comm, PC pc, const Factorization& chosen,
                                            Symmetry symmetry, const GivenOptions& given) {
  if (given.tunes_copies && comm.size() > 1) {
    check(PCSetType(pc, PCREDUNDANT));
    return {};
  }
  for (const std::string& package :
       {given.package, std::string(MATSOLVERMUMPS), std::string(MATSOLVERSUPERLU_DIST),
        std::string(MATSOLVERPETSC)}) {
    for (const bool symmetric : {true, false}) {
      const Symmetry needed =
          package == MATSOLVERCHOLMOD ? Symmetry::definite : Symmetry::indefinite;
      if (symmetric ? symmetry < needed || given.preconditioner == PCLU
                    : given.preconditioner == PCCHOLESKY) {
        continue;
      }
      if (package.empty() || !petsc_offers(package, comm.size(), symmetric)) continue;
      check(PCSetType(pc, symmetric ? PCCHOLESKY : PCLU));
      check(PCFactorSetMatSolverType(pc, package.c_str()));
      if (package == MATSOLVERMUMPS) return mumps_settings(chosen);
      if (package == MATSOLVERCHOLMOD) return {{"mat_cholmod_print", "0"}};
      if (package != MATSOLVERPETSC) return {};
      check(PCFactorSetZeroPivot(pc, 1e-300));
      check(PCFactorSetMatOrderingType(pc, MATORDERINGND));
      return {};
    }
  }
  // PETSc will say what it lacks.
  check(PCSetType(pc, PCLU));
  return {};
}

}  // namespace minty
