#include <petsctao.h>

#include "membrane.hpp"

namespace minty::test {
namespace {

struct TaoProgram : Membrane {
  explicit TaoProgram(const std::string& words = "") : options("-tao_type minty " + words) {
    check(TaoCreate(PETSC_COMM_WORLD, owned.out()));
    tao = owned.get();
    check(TaoSetSolution(tao, x()));
    check(TaoSetVariableBounds(tao, lower(), upper()));
  }

  static TaoProgram& of(void* context) { return *static_cast<TaoProgram*>(context); }

  static PetscErrorCode on_force(Tao, Vec x, Vec f, void* self) {
    of(self).force(x, f);
    return kPetscSuccess;
  }

  static PetscErrorCode on_energy(Tao, Vec x, PetscReal* value, Vec f, void* self) {
    of(self).force(x, f);
    *value = of(self).energy(x, f);
    return kPetscSuccess;
  }

  static PetscErrorCode on_matrix(Tao, Vec x, Mat j, Mat, void* self) {
    of(self).jacobian(x, j);
    return kPetscSuccess;
  }

  void minimize() { check(TaoSetObjectiveAndGradient(tao, nullptr, on_energy, this)); }

  PetscErrorCode try_to_solve() {
    PetscCall(TaoSetFromOptions(tao));
    PetscCall(TaoSolve(tao));
    return TaoGetSolutionStatus(tao, &iterations, &value, &norm, nullptr, nullptr, &reason);
  }

  GivenOptions options;
  Owned<Tao, TaoDestroy> owned;
  Tao tao = nullptr;
  Index iterations = 0;
  double value = 0;
  double norm = 0;
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
};

TEST(Tao, MinimizesWithOrWithoutAHessian) {
  for (const bool has_hessian : {true, false}) {
    TaoProgram program("-tao_gatol 1e-9 -tao_grtol 0");
    program.minimize();
    if (has_hessian) {
      check(TaoSetHessian(program.tao, program.matrix(), program.matrix(), TaoProgram::on_matrix,
                          &program));
    }
    check(program.try_to_solve());
    EXPECT_EQ(program.reason, TAO_CONVERGED_GATOL);
    EXPECT_LT(program.error(), 1e-7);
    EXPECT_NEAR(program.value, 1, 1e-12);
    EXPECT_DOUBLE_EQ(program.norm, program.residual());
    EXPECT_LE(program.iterations, 6);

    OwnedVec other;
    check(VecDuplicate(program.x(), other.out()));
    check(TaoComputeDualVariables(program.tao, other.get(), program.f()));
    EXPECT_LT((program.copy_of(program.f()) - program.copy_of(program.borne())).max_norm(), 1e-7);
  }
}

TEST(Tao, SolvesComplementarityWithBoundsFromACallback) {
  TaoProgram program;
  check(TaoSetType(program.tao, TAOSSILS));
  check(TaoSetConstraintsRoutine(program.tao, program.f(), TaoProgram::on_force, &program));
  check(TaoSetJacobianRoutine(program.tao, program.matrix(), program.matrix(),
                              TaoProgram::on_matrix, &program));
  check(VecSet(program.lower(), -5));
  const auto bounds = [](Tao, Vec lower, Vec, void*) { return VecSet(lower, 0); };
  check(TaoSetVariableBoundsRoutine(program.tao, bounds, nullptr));
  check(program.try_to_solve());
  EXPECT_GT(program.reason, 0);
  EXPECT_LT(program.error(), 1e-6);
  EXPECT_DOUBLE_EQ(program.value, program.residual());
}

TEST(Tao, StopsAtItsLimitAndReportsThatPoint) {
  TaoProgram program("-tao_max_it 1");
  program.minimize();
  check(program.try_to_solve());
  EXPECT_EQ(program.reason, TAO_DIVERGED_MAXITS);
  EXPECT_EQ(program.iterations, 1);
  program.force(program.x(), program.f());
  EXPECT_DOUBLE_EQ(program.value, program.energy(program.x(), program.f()));
}

// Σ ((x − c)² − 1)², for the centre c in `context`.
PetscErrorCode on_wells(Tao, Vec x, PetscReal* value, Vec g, void* context) {
  Vector slopes(Layout(Comm::world(), local_length(x)));
  copy_out(x, slopes);
  double sum = 0;
  for (double& entry : slopes.local()) {
    entry -= *static_cast<double*>(context);
    sum += std::pow(entry * entry - 1, 2);
    entry *= 4 * (entry * entry - 1);
  }
  *value = slopes.comm().sum(sum);
  copy_in(slopes, g);
  return kPetscSuccess;
}

// From c + 0.1, Newton's method goes straight to the maximum at c.
TEST(Tao, DoesNotClimbToAMaximum) {
  for (double centre : {0.0, 1e4}) {
    TaoProgram program;
    check(TaoSetObjectiveAndGradient(program.tao, nullptr, on_wells, &centre));
    check(VecSet(program.lower(), PETSC_NINFINITY));
    check(VecSet(program.x(), centre + 0.1));
    check(program.try_to_solve());
    EXPECT_GT(program.reason, 0);
    EXPECT_LT(program.value, 1e-14);
  }
}

TEST(Tao, TakesALongerSolutionForItsNextSolve) {
  TaoProgram program;
  const Membrane longer({.sizes = {40, 30, 1}});
  double centre = 0;
  check(TaoSetObjectiveAndGradient(program.tao, nullptr, on_wells, &centre));
  for (const Membrane* grid : {static_cast<const Membrane*>(&program), &longer}) {
    check(VecSet(grid->x(), 2));
    check(TaoSetSolution(program.tao, grid->x()));
    check(TaoSetVariableBounds(program.tao, grid->lower(), grid->upper()));
    check(program.try_to_solve());
    EXPECT_LT(program.value, 1e-14);
    Vec gradient = nullptr;
    check(TaoGetGradient(program.tao, &gradient, nullptr, nullptr));
    EXPECT_EQ(local_length(gradient), local_length(grid->x()));
  }
}

TEST(Tao, RefusesWhatItCannotHonour) {
  using Setter = PetscErrorCode (*)(Tao, Vec, PetscErrorCode(*)(Tao, Vec, Vec, void*), void*);
  for (const auto& [set, cause] : std::vector<std::pair<Setter, std::string>>{
           {TaoSetEqualityConstraintsRoutine, "honour equality constraints"},
           {TaoSetInequalityConstraintsRoutine, "honour inequality constraints"},
           {TaoSetConstraintsRoutine, "both an objective and"},
           {TaoSetResidualRoutine, "least-squares"}}) {
    TaoProgram program;
    if (cause != "least-squares") program.minimize();
    check(set(program.tao, program.f(), TaoProgram::on_force, &program));
    EXPECT_THAT(failure_of([&] { return program.try_to_solve(); }),
                testing::Pair(PETSC_ERR_ARG_WRONG, testing::HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace minty::test
