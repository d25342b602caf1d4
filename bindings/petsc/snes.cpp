// The SNES type.

#include <petsc/private/kspimpl.h>
#include <petsc/private/snesimpl.h>

#include <algorithm>

#include "driver.hpp"
#include "types.hpp"

namespace minty::hosted {
namespace {

struct SnesData {
  Driver driver{"snes_minty_"};
  PetscBool counts_bounds = PETSC_FALSE;
};

SnesData& data_of(SNES snes) { return *static_cast<SnesData*>(snes->data); }

// Later releases renamed the flag.
template <class Snes>
PetscBool& domain_flag(Snes snes) {
  if constexpr (requires { snes->functiondomainerror; }) {
    return snes->functiondomainerror;
  } else {
    return snes->domainerror;
  }
}

// And this reason, SNES_DIVERGED_FNORM_NAN.
constexpr auto kNotFinite = static_cast<SNESConvergedReason>(-4);

class SnesHost final : public Host {
 public:
  explicit SnesHost(SNES snes) : snes_(snes), comm_(PetscObjectComm(as_object(snes))) {
    snes->iter = 0;
    snes->norm = 0;
    snes->vec_func_init_set = PETSC_FALSE;
    snes->numFailures = 0;
    snes->numLinearSolveFailures = 0;
    snes->reason = SNES_CONVERGED_ITERATING;
    // PETSc would make these after the first Jacobian. A rank that failed there would lack them,
    // and its tags for messages would lag behind the others'.
    KSP ksp = nullptr;
    PC pc = nullptr;
    check(SNESGetKSP(snes, &ksp));
    check(KSPGetPC(ksp, &pc));
    if (snes->jacobian_pre == snes->jacobian) return;
    pc_ = pc;
    if (!has_entries(snes->jacobian)) check(PCSetFromOptions(pc_));
  }

  Parts parts() const override {
    return {snes_->vec_sol,         snes_->vec_func,     snes_->xl, snes_->xu,
            snes_->jacobian,        snes_->jacobian_pre, pc_,       snes_->dm,
            snes_->gridsequence > 0};
  }

  PetscErrorCode evaluate(Vec x) override { return SNESComputeFunction(snes_, x, snes_->vec_func); }

  PetscErrorCode differentiate(Vec x, bool& defined) override {
    snes_->jacobiandomainerror = PETSC_FALSE;
    const PetscErrorCode code = SNESComputeJacobian(snes_, x, snes_->jacobian, snes_->jacobian_pre);
    defined = snes_->jacobiandomainerror == PETSC_FALSE;
    return code;
  }

  PetscErrorCode show(const Iterate& at) override {
    snes_->iter = at.number;
    snes_->norm = at.norm;
    snes_->xnorm = at.x.norm();
    snes_->ynorm = at.step;
    copy_in(at.update, snes_->vec_sol_update);
    snes_->linear_its += at.linear_iterations;
    // Programs read the count there too.
    snes_->ksp->totalits += at.linear_iterations;
    if (at.number == 0) first_norm_ = at.norm;
    PetscErrorCode code = SNESLogConvergenceHistory(snes_, at.norm, at.linear_iterations);
    if (code == 0) code = SNESMonitor(snes_, at.number, at.norm);
    if (code == 0 && data_of(snes_).counts_bounds == PETSC_TRUE) code = print_bounds(at);
    if (code == 0 && snes_->reason == SNES_CONVERGED_ITERATING && tests()) {
      code = snes_->ops->converged(snes_, at.number, snes_->xnorm, at.step, at.norm, &snes_->reason,
                                   snes_->cnvP);
    }
    heed_limit();
    return code;
  }

  Verdict verdict() const override {
    if (snes_->reason == SNES_CONVERGED_ITERATING) return Verdict::go_on;
    return snes_->reason == SNES_CONVERGED_SNORM_RELATIVE ? Verdict::short_step : Verdict::stop;
  }

  void overrule() override {
    snes_->reason = SNES_CONVERGED_ITERATING;
    heed_limit();
  }

  void give_up(Setback setback) override {
    switch (setback) {
      case Setback::undefined:
        snes_->norm = kInfinity;
        snes_->reason = comm_.any(domain_flag(snes_) == PETSC_TRUE) ? SNES_DIVERGED_FUNCTION_DOMAIN
                                                                    : kNotFinite;
        return;
      case Setback::undefined_jacobian:
        snes_->reason = SNES_DIVERGED_JACOBIAN_DOMAIN;
        return;
      case Setback::stalled:
        ++snes_->numFailures;
        snes_->reason = SNES_DIVERGED_LINE_SEARCH;
        return;
      case Setback::infeasible:
        snes_->reason = SNES_DIVERGED_LOCAL_MIN;
        return;
    }
  }

  double target() const override { return std::max(snes_->abstol, snes_->rtol * first_norm_); }
  bool has_update() const override { return snes_->ops->update != nullptr; }
  PetscErrorCode update() override { return snes_->ops->update(snes_, snes_->iter); }

 private:
  bool tests() const {
    return snes_->normschedule == SNES_NORM_ALWAYS || snes_->normschedule == SNES_NORM_DEFAULT;
  }

  void heed_limit() {
    const bool reached = snes_->max_its >= 0 && snes_->iter >= snes_->max_its;
    if (!reached || snes_->reason != SNES_CONVERGED_ITERATING) return;
    snes_->reason = tests() ? SNES_DIVERGED_MAX_IT : SNES_CONVERGED_ITS;
  }

  PetscErrorCode print_bounds(const Iterate& at) const {
    const auto held_by = [&](Vec bounds) {
      Vector bound(at.x.layout());
      copy_out(bounds, bound);
      std::int64_t count = 0;
      for (Index i = 0; i < bound.local_size(); ++i) count += at.x[i] == bound[i] ? 1 : 0;
      return static_cast<Index>(comm_.total(count));
    };
    const Index lower = held_by(snes_->xl);
    const Index upper = held_by(snes_->xu);
    return PetscViewerASCIIPrintf(PETSC_VIEWER_STDOUT_(comm_.handle()),
                                  "%3" PetscInt_FMT " SNES VI Function norm %g, %" PetscInt_FMT
                                  " on lower bounds, %" PetscInt_FMT " on upper bounds\n",
                                  at.number, at.norm, lower, upper);
  }

  SNES snes_;
  Comm comm_;
  PC pc_ = nullptr;
  double first_norm_ = 0;
};

// Bounds given as vectors come first, then the callback's, then the DM's.
PetscErrorCode set_up_snes(SNES snes) {
  PetscCall(SNESSetUpMatrices(snes));
  if (snes->usersetbounds == PETSC_TRUE) return kPetscSuccess;
  for (auto [bounds, absent] :
       {std::pair(&snes->xl, PETSC_NINFINITY), std::pair(&snes->xu, PETSC_INFINITY)}) {
    if (*bounds != nullptr) continue;
    PetscCall(VecDuplicate(snes->vec_func, bounds));
    PetscCall(VecSet(*bounds, absent));
  }
  if (snes->ops->computevariablebounds != nullptr) {
    return snes->ops->computevariablebounds(snes, snes->xl, snes->xu);
  }
  PetscBool offered = PETSC_FALSE;
  PetscCall(DMHasVariableBounds(snes->dm, &offered));
  if (offered == PETSC_TRUE) PetscCall(DMComputeVariableBounds(snes->dm, snes->xl, snes->xu));
  return kPetscSuccess;
}

PetscErrorCode solve_snes(SNES snes) {
  return guarded([&] {
    if (snes->npc != nullptr) throw Error::input("this type takes no nonlinear preconditioner");
    fit_to(snes->vec_sol, snes->vec_sol_update);
    SnesHost host(snes);
    Driver& driver = data_of(snes).driver;
    driver.solve(host, as_object(snes)->prefix);
    if (!driver.complaint().empty()) check(PetscInfo(snes, "%s\n", driver.complaint().c_str()));
  });
}

PetscErrorCode read_snes_options(SNES snes, OptionItems PetscOptionsObject) {
  PetscOptionsHeadBegin(PetscOptionsObject, "Minty options");
  PetscBool& counts = data_of(snes).counts_bounds;
  PetscCall(PetscOptionsBool("-snes_vi_monitor", "Count the variables on bounds", nullptr, counts,
                             &counts, nullptr));
  PetscCall(guarded([&] { data_of(snes).driver.read_options(PetscOptionsObject); }));
  PetscOptionsHeadEnd();
  return kPetscSuccess;
}

PetscErrorCode view_snes(SNES snes, PetscViewer viewer) {
  return guarded([&] { data_of(snes).driver.view(viewer); });
}

PetscErrorCode reset_snes(SNES snes) {
  data_of(snes).driver.reset();
  snes->usersetbounds = PETSC_FALSE;
  PetscCall(VecDestroy(&snes->xl));
  return VecDestroy(&snes->xu);
}

PetscErrorCode destroy_snes(SNES snes) {
  delete &data_of(snes);
  snes->data = nullptr;
  // PETSc 3.18 would leave it to the next type.
  snes->ops->reset = nullptr;
  return kPetscSuccess;
}

}  // namespace

PetscErrorCode create_snes(SNES snes) {
  PetscCall(guarded([&] { snes->data = new SnesData; }));
  snes->ops->setup = set_up_snes;
  snes->ops->solve = solve_snes;
  snes->ops->setfromoptions = read_snes_options;
  snes->ops->view = view_snes;
  snes->ops->reset = reset_snes;
  snes->ops->destroy = destroy_snes;
  snes->usesksp = PETSC_FALSE;
  snes->usesnpc = PETSC_FALSE;
  snes->alwayscomputesfinalresidual = PETSC_TRUE;
  // Minty's stages may pass through large residuals, so PETSc's default limit on growth is lifted.
  if (snes->divtol == 1e4) snes->divtol = 1e100;
  return kPetscSuccess;
}

}  // namespace minty::hosted
