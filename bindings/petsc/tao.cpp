// The Tao type.

#include <fmt/core.h>
#include <petsc/private/taoimpl.h>

#include <algorithm>
#include <cmath>

#include "driver.hpp"
#include "types.hpp"

namespace minty::hosted {
namespace {

struct TaoData {
  Driver driver{"tao_minty_"};
  /// The gradient, unprojected, at the point last evaluated.
  OwnedVec force;
};

TaoData& data_of(Tao tao) { return *static_cast<TaoData*>(tao->data); }

bool has_gradient(Tao tao) {
  PetscBool alone = PETSC_FALSE;
  PetscBool joint = PETSC_FALSE;
  check(TaoIsGradientDefined(tao, &alone));
  check(TaoIsObjectiveAndGradientDefined(tao, &joint));
  return alone == PETSC_TRUE || joint == PETSC_TRUE;
}

// Whether it is a complementarity problem, and not a minimization. Throws if it is neither.
bool is_complementarity(Tao tao) {
  const auto refuse = [](const char* what) {
    throw Error::input(fmt::format(
        "this type solves minimization and complementarity problems with bounds, and cannot "
        "honour {}",
        what));
  };
  const _TaoOps& ops = *tao->ops;
  if (ops.computeequalityconstraints != nullptr) refuse("equality constraints");
  if (ops.computeinequalityconstraints != nullptr) refuse("inequality constraints");
  if (ops.computejacobianstate != nullptr) refuse("state equations");
  if (ops.computeconstraints != nullptr) {
    if (has_gradient(tao)) refuse("both an objective and a constraints routine");
    return true;
  }
  if (has_gradient(tao)) return false;
  if (ops.computeresidual != nullptr) refuse("a least-squares residual");
  throw Error::input("this type needs a gradient: set one, or give -tao_fd_gradient");
}

class TaoHost final : public Host {
 public:
  explicit TaoHost(Tao tao) : tao_(tao), complementarity_(is_complementarity(tao)) {
    tao->reason = TAO_CONTINUE_ITERATING;
    parts_ = {tao->solution, complementarity_ ? tao->constraints : data_of(tao).force.get()};
    if (parts_.force == nullptr) parts_.force = data_of(tao).force.get();
    parts_.matrix = complementarity_ ? tao->jacobian : tao->hessian;
    parts_.approximation = complementarity_ ? tao->jacobian_pre : tao->hessian_pre;
    check(VecGetDM(tao->solution, &parts_.dm));
    if (parts_.approximation == nullptr || parts_.approximation == parts_.matrix) return;
    check(PCCreate(PetscObjectComm(as_object(tao)), pc_.out()));
    check(PCSetOptionsPrefix(pc_.get(), as_object(tao)->prefix));
    check(PCAppendOptionsPrefix(pc_.get(), "tao_"));
    check(PCSetFromOptions(pc_.get()));
    parts_.pc = pc_.get();
  }

  Parts parts() const override {
    Parts now = parts_;
    now.lower = tao_->XL;
    now.upper = tao_->XU;
    return now;
  }

  PetscErrorCode evaluate(Vec x) override {
    if (complementarity_) return TaoComputeConstraints(tao_, x, parts_.force);
    PetscCall(TaoComputeObjectiveAndGradient(tao_, x, &objective_, parts_.force));
    return std::isfinite(objective_) ? kPetscSuccess : VecSet(parts_.force, kInfinity);
  }

  std::optional<double> objective() const override {
    return complementarity_ ? std::nullopt : std::optional(objective_);
  }

  PetscErrorCode differentiate(Vec x, bool& /*defined*/) override {
    const auto compute = complementarity_ ? TaoComputeJacobian : TaoComputeHessian;
    return compute(tao_, x, parts_.matrix, parts_.approximation);
  }

  // As in PETSc's own solvers of complementarity problems, their "objective" is the residual.
  PetscErrorCode show(const Iterate& at) override {
    copy_in(at.unbalanced, tao_->gradient);
    double norm = at.norm;
    if (tao_->gradient_norm != nullptr) {
      PetscCall(MatMult(tao_->gradient_norm, tao_->gradient, tao_->gradient_norm_tmp));
      PetscCall(VecDot(tao_->gradient, tao_->gradient_norm_tmp, &norm));
      norm = std::sqrt(norm);
    }
    if (norm > 0) norm_ratio_ = at.norm / norm;
    const double value = objective().value_or(norm);
    tao_->niter = at.number;
    tao_->ksp_its = at.linear_iterations;
    tao_->ksp_tot_its += at.linear_iterations;
    PetscCall(TaoLogConvergenceHistory(tao_, value, norm, 0, at.linear_iterations));
    PetscCall(TaoMonitor(tao_, at.number, value, norm, 0, at.step));
    PetscCall(tao_->ops->convergencetest(tao_, tao_->cnvP));
    heed_limit();
    return kPetscSuccess;
  }

  Verdict verdict() const override {
    switch (tao_->reason) {
      case TAO_CONTINUE_ITERATING:
        return Verdict::go_on;
      case TAO_CONVERGED_STEPTOL:
        return Verdict::short_step;
      case TAO_CONVERGED_GATOL:
      case TAO_CONVERGED_GRTOL:
      case TAO_CONVERGED_GTTOL:
        return Verdict::small_norm;
      default:
        return Verdict::stop;
    }
  }

  void overrule() override {
    tao_->reason = TAO_CONTINUE_ITERATING;
    heed_limit();
  }

  void give_up(Setback setback) override {
    const bool undefined = setback == Setback::undefined || setback == Setback::undefined_jacobian;
    tao_->reason = undefined ? TAO_DIVERGED_NAN : TAO_DIVERGED_LS_FAILURE;
  }

  double target() const override {
    const double by_value = complementarity_ ? tao_->fmin : tao_->grtol * std::abs(tao_->fc);
    return norm_ratio_ * std::max({tao_->gatol, tao_->gttol * tao_->gnorm0, by_value});
  }

  bool has_update() const override { return tao_->ops->update != nullptr; }
  PetscErrorCode update() override {
    return tao_->ops->update(tao_, tao_->niter, tao_->user_update);
  }

 private:
  void heed_limit() {
    const bool reached = tao_->max_it >= 0 && tao_->niter >= tao_->max_it;
    if (reached && tao_->reason == TAO_CONTINUE_ITERATING) tao_->reason = TAO_DIVERGED_MAXITS;
  }

  Tao tao_;
  bool complementarity_;
  Parts parts_;
  Owned<PC, PCDestroy> pc_;
  double objective_ = 0;
  /// Of the 2-norm to the program's own.
  double norm_ratio_ = 1;
};

PetscErrorCode solve_tao(Tao tao) {
  PetscCall(TaoComputeVariableBounds(tao));
  return guarded([&] {
    TaoData& data = data_of(tao);
    fit_to(tao->solution, tao->gradient);
    check(VecDuplicate(tao->solution, data.force.out()));
    TaoHost host(tao);
    data.driver.solve(host, as_object(tao)->prefix);
    if (host.parts().force != data.force.get())
      check(VecCopy(host.parts().force, data.force.get()));
    const std::string& complaint = data.driver.complaint();
    if (!complaint.empty()) check(PetscInfo(tao, "%s\n", complaint.c_str()));
  });
}

// The forces that the bounds bear, split by their sign as `blmvm` splits them.
PetscErrorCode compute_duals(Tao tao, Vec first, Vec second) {
  const Vec force = data_of(tao).force.get();
  PetscCheck(force != nullptr, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Minty: call TaoSolve first");
  PetscCall(VecWAXPY(first, -1, force, tao->gradient));
  PetscCall(VecSet(second, 0));
  PetscCall(VecPointwiseMax(first, first, second));
  PetscCall(VecWAXPY(second, -1, tao->gradient, force));
  return VecAXPY(second, 1, first);
}

PetscErrorCode read_tao_options(Tao tao, OptionItems PetscOptionsObject) {
  PetscOptionsHeadBegin(PetscOptionsObject, "Minty options");
  PetscCall(guarded([&] { data_of(tao).driver.read_options(PetscOptionsObject); }));
  PetscOptionsHeadEnd();
  return kPetscSuccess;
}

PetscErrorCode view_tao(Tao tao, PetscViewer viewer) {
  return guarded([&] { data_of(tao).driver.view(viewer); });
}

PetscErrorCode destroy_tao(Tao tao) {
  delete &data_of(tao);
  tao->data = nullptr;
  // PETSc 3.18 would leave it to the next type.
  tao->ops->computedual = nullptr;
  return kPetscSuccess;
}

}  // namespace

PetscErrorCode create_tao(Tao tao) {
  PetscCall(guarded([&] { tao->data = new TaoData; }));
  tao->ops->setup = nullptr;
  tao->ops->solve = solve_tao;
  tao->ops->setfromoptions = read_tao_options;
  tao->ops->view = view_tao;
  tao->ops->computedual = compute_duals;
  tao->ops->destroy = destroy_tao;
  return kPetscSuccess;
}

}  // namespace minty::hosted
