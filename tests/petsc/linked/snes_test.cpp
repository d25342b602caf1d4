#include <petscdmshell.h>
#include <petscts.h>

#include <stdexcept>

#include "membrane.hpp"

namespace minty::test {
namespace {

using testing::HasSubstr;

// A program on a Membrane, whose callbacks a test may add to.
struct SnesProgram : Membrane {
  explicit SnesProgram(const std::string& words = "", const Shape& shape = {})
      : Membrane(shape), options("-snes_type minty " + words) {
    check(SNESCreate(shape.comm, owned.out()));
    snes = owned.get();
    check(SNESSetDM(snes, da()));
    check(SNESSetFunction(snes, f(), on_function, this));
    check(SNESSetJacobian(snes, matrix(), matrix(), on_jacobian, this));
    check(SNESMonitorSet(snes, on_monitor, this, nullptr));
    if (shape.pressed) check(SNESVISetVariableBounds(snes, lower(), upper()));
  }

  static SnesProgram& of(void* context) { return *static_cast<SnesProgram*>(context); }

  static PetscErrorCode on_function(SNES, Vec x, Vec f, void* self) {
    of(self).force(x, f);
    of(self).evaluated = of(self).copy_of(x);
    return of(self).after_function ? of(self).after_function(x, f) : kPetscSuccess;
  }

  static PetscErrorCode on_jacobian(SNES, Vec x, Mat j, Mat approximation, void* self) {
    EXPECT_EQ((of(self).copy_of(x) - *of(self).evaluated).max_norm(), 0);
    of(self).jacobian(x, approximation);
    PetscCall(MatAssemblyBegin(j, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(j, MAT_FINAL_ASSEMBLY));
    return of(self).after_jacobian ? of(self).after_jacobian() : kPetscSuccess;
  }

  static PetscErrorCode on_monitor(SNES, PetscInt /*number*/, PetscReal norm, void* self) {
    of(self).norms.push_back(norm);
    of(self).errors.push_back(of(self).error());
    return kPetscSuccess;
  }

  PetscErrorCode try_to_solve(Vec rhs = nullptr) {
    norms.clear();
    errors.clear();
    PetscCall(SNESSetFromOptions(snes));
    return SNESSolve(snes, rhs, x());
  }

  SNESConvergedReason solve(Vec rhs = nullptr) {
    check(try_to_solve(rhs));
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(SNESGetConvergedReason(snes, &reason));
    return reason;
  }

  Index count(PetscErrorCode (*get)(SNES, PetscInt*)) const {
    Index value = 0;
    check(get(snes, &value));
    return value;
  }

  bool is_last_rank() const { return comm().rank() == comm().size() - 1; }

  GivenOptions options;
  Owned<SNES, SNESDestroy> owned;
  SNES snes = nullptr;
  std::function<PetscErrorCode(Vec x, Vec f)> after_function;
  std::function<PetscErrorCode()> after_jacobian;
  std::optional<Vector> evaluated;
  std::vector<double> norms;
  std::vector<double> errors;
};

TEST(Snes, ReportsTheProgramsOwnResidualAtThePointItLeaves) {
  SnesProgram program("-snes_rtol 1e-5");
  std::array<double, 20> history = {};
  check(SNESSetConvergenceHistory(program.snes, history.data(), nullptr, 20, PETSC_TRUE));
  const double first = program.residual();
  EXPECT_EQ(program.solve(), SNES_CONVERGED_FNORM_RELATIVE);
  EXPECT_DOUBLE_EQ(program.norms.front(), first);
  EXPECT_DOUBLE_EQ(program.norms.back(), program.residual());
  EXPECT_LE(program.residual(), 1e-5 * first);
  EXPECT_LT(program.error(), 1e-4);
  const Index iterations = program.count(SNESGetIterationNumber);
  EXPECT_EQ(std::ssize(program.norms), iterations + 1);
  EXPECT_EQ(history.at(iterations), program.norms.back());
  EXPECT_EQ((*program.evaluated - program.copy_of(program.x())).max_norm(), 0);
  EXPECT_LT((program.copy_of(program.f()) - program.copy_of(program.borne())).max_norm(), 1e-4);
}

TEST(Snes, SolvesWithEveryKindOfJacobianAndMethod) {
  for (const char* words :
       {"-snes_mf", "-snes_mf_operator", "-snes_mf_operator -pc_type gamg", "-snes_fd_color",
        "-snes_lag_jacobian 2", "-snes_minty_coarse 0", "-snes_minty_inner interior-point",
        "-snes_minty_method newton-trust-region", "-snes_minty_pc_type jacobi"}) {
    SnesProgram program(words);
    EXPECT_GT(program.solve(), 0) << words;
    EXPECT_LT(program.error(), 1e-6) << words;
  }
}

TEST(Snes, BuildsThePreconditionerOnTheSecondMatrix) {
  const auto iterations = [](const char* words) {
    SnesProgram program(words);
    EXPECT_GT(program.solve(), 0);
    return program.count(SNESGetLinearSolveIterations);
  };
  const Index helped = iterations("-snes_mf_operator -pc_type redundant");
  EXPECT_GT(helped, 0);
  EXPECT_LT(4 * helped, iterations("-snes_mf"));
}

TEST(Snes, NeedsNoBoundsAndTakesARightHandSide) {
  SnesProgram program("", {.pressed = false});
  OwnedVec rhs;
  check(VecDuplicate(program.x(), rhs.out()));
  check(VecSet(rhs.get(), 3));
  program.after_function = [](Vec, Vec f) { return VecShift(f, 3); };
  EXPECT_GT(program.solve(rhs.get()), 0);
  EXPECT_LT(program.error(), 1e-6);
}

// In metres and newtons, every gap is below the tolerance on the forces.
TEST(Snes, GapsDoNotPassForForcesInAnyUnits) {
  for (const auto& [length, force] : {std::pair(1e-6, 1e9), std::pair(1e5, 1e-7)}) {
    for (const char* words : {"", "-snes_minty_inner interior-point -snes_minty_coarse 0"}) {
      SnesProgram program(words, {.length = length, .force = force});
      EXPECT_EQ(program.solve(), SNES_CONVERGED_FNORM_RELATIVE) << length << words;
      EXPECT_LT(program.error(), 1e-6);
      EXPECT_LE(program.norms.size(), 8);
    }
  }
}

TEST(Snes, TheCoarserGridsOfAnyDmdaGiveTheFirstStepAndMultigrid) {
  for (Shape shape :
       {Shape{.sizes = {600, 1, 1}}, Shape{.sizes = {50, 47, 1}},
        Shape{.sizes = {41, 30, 1}, .fields = 2, .periodic = true}, Shape{.sizes = {26, 12, 15}}}) {
    shape.cubic = 0;
    SnesProgram program("-snes_minty_linear krylov -snes_rtol 1e-10", shape);
    Index jacobians = 0;
    program.after_jacobian = [&] {
      jacobians += program.norms.size() == 1 ? 1 : 0;
      return kPetscSuccess;
    };
    EXPECT_GT(program.solve(), 0);
    EXPECT_LT(program.error(), 1e-6);
    EXPECT_EQ(jacobians, 1);
    if (shape.sizes[1] == 1) continue;
    // The error of a grid twice as coarse: not exact, but close.
    EXPECT_THAT(program.errors.at(1), testing::AllOf(testing::Gt(1e-3), testing::Lt(0.15)));
    EXPECT_LT(program.count(SNESGetLinearSolveIterations), 120);
  }
}

TEST(Snes, CoarserGridsServeBoundaryRowsOfAnyScale) {
  for (const double scale : {1e-6, 1.0, 1e6}) {
    SnesProgram program("-snes_minty_linear krylov -snes_rtol 1e-14 -snes_atol 1e-10",
                        {.sizes = {65, 65, 1}, .cubic = 0});
    // On the boundary, the equation is that x has its planted value.
    DMDALocalInfo grid;
    check(DMDAGetLocalInfo(program.da(), &grid));
    const Vector planted = program.copy_of(program.planted());
    std::vector<Index> rows;
    for (Index k = 0; k < planted.local_size(); ++k) {
      const Index i = grid.xs + k % grid.xm;
      const Index j = grid.ys + k / grid.xm;
      if (i % 64 == 0 || j % 64 == 0) rows.push_back(planted.layout().begin() + k);
    }
    program.after_function = [&](Vec x, Vec f) {
      const Vector error = program.copy_of(x) - planted;
      Vector forces = program.copy_of(f);
      for (const Index row : rows) {
        const Index k = row - planted.layout().begin();
        forces[k] = scale * error[k];
      }
      copy_in(forces, f);
      return kPetscSuccess;
    };
    check(MatSetOption(program.matrix(), MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
    program.after_jacobian = [&] {
      return MatZeroRows(program.matrix(), static_cast<Index>(rows.size()), rows.data(), scale,
                         nullptr, nullptr);
    };
    EXPECT_GT(program.solve(), 0);
    EXPECT_LT(program.errors.at(1), 0.15) << scale;
    EXPECT_LT(program.error(), 1e-6) << scale;
    EXPECT_LT(program.count(SNESGetLinearSolveIterations), 120) << scale;
  }
}

TEST(Snes, DropsACoarseStartWhereFHasStrayedFromItsLinearization) {
  SnesProgram program;
  program.after_function = [&](Vec x, Vec f) {
    const double largest = program.copy_of(x).max_norm();
    return program.norms.size() == 1 && largest > 0.5 ? VecShift(f, 100) : kPetscSuccess;
  };
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.norms.at(1), program.norms.at(0));
  EXPECT_LT(program.error(), 1e-6);
}

TEST(Snes, AnotherDmGivesItsCoarseDmAndItsBounds) {
  SnesProgram program("", {.sizes = {33, 17, 1}});
  Owned<DM, DMDestroy> fine;
  Owned<DM, DMDestroy> coarse;
  for (auto* dm : {&fine, &coarse}) {
    check(DMShellCreate(PETSC_COMM_WORLD, dm->out()));
    check(DMShellSetContext(dm->get(), &program));
  }
  check(DMSetCoarseDM(fine.get(), coarse.get()));
  check(DMShellSetCreateInterpolation(coarse.get(), [](DM from, DM, Mat* p, Vec*) {
    SnesProgram* self = nullptr;
    PetscCall(DMShellGetContext(from, static_cast<void*>(&self)));
    // Each pair of unknowns shares a value.
    const Layout rows = self->copy_of(self->x()).layout();
    const Layout columns(rows.comm(), (rows.local_size() + 1) / 2);
    SparseRows pairs;
    for (Index i = 0; i < rows.local_size(); ++i) {
      pairs.add(columns.begin() + i / 2, 1);
      pairs.end_row();
    }
    return MatDuplicate(Matrix(rows, columns, pairs).petsc(), MAT_COPY_VALUES, p);
  }));
  check(DMSetVariableBounds(fine.get(), [](DM, Vec lower, Vec) { return VecSet(lower, 0); }));
  check(SNESSetFromOptions(program.snes));
  check(SNESReset(program.snes));
  check(SNESSetDM(program.snes, fine.get()));
  check(SNESSetFunction(program.snes, program.f(), SnesProgram::on_function, &program));
  check(SNESSetJacobian(program.snes, program.matrix(), program.matrix(), nullptr, nullptr));
  check(SNESSetTolerances(program.snes, 0, 1e-9, 0, 1, 100));
  EXPECT_EQ(program.solve(), SNES_DIVERGED_MAX_IT);
  const Vector first = program.copy_of(program.x());
  EXPECT_GT(first.max_norm(), 0.1);
  for (Index i = 1; i < first.local_size(); i += 2) EXPECT_EQ(first[i], first[i - 1]);
  check(SNESSetTolerances(program.snes, 0, 1e-9, 0, 20, 100));
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.error(), 1e-6);
}

TEST(Snes, KeepsToItsLimits) {
  for (const int limit : {0, 1}) {
    SnesProgram program("-snes_max_it " + std::to_string(limit));
    EXPECT_EQ(program.solve(), SNES_DIVERGED_MAX_IT);
    EXPECT_EQ(program.count(SNESGetIterationNumber), limit);
    EXPECT_DOUBLE_EQ(program.norms.back(), program.residual());
  }
  EXPECT_EQ(SnesProgram("-snes_max_funcs 2").solve(), SNES_DIVERGED_FUNCTION_COUNT);
  SnesProgram untested("-snes_convergence_test skip -snes_max_it 2");
  EXPECT_EQ(untested.solve(), SNES_CONVERGED_ITS);
  EXPECT_EQ(untested.norms.size(), 3);
}

TEST(Snes, AShortStepConvergesOnlyAtASolution) {
  SnesProgram eager("-snes_stol 10 -snes_rtol 1e-30");
  EXPECT_EQ(eager.solve(), SNES_CONVERGED_SNORM_RELATIVE);
  EXPECT_LT(eager.error(), 1e-6);

  // Started at the solution, no solver can gain eight digits.
  eager.options.set("-snes_stol", "1e-8");
  for (int again = 0; again < 3; ++again) {
    EXPECT_GT(eager.solve(), 0);
    EXPECT_LE(eager.norms.size(), 3);
  }
  SnesProgram strict("-snes_stol 0 -snes_rtol 1e-30 -snes_atol 0");
  strict.after_function = [](Vec, Vec f) { return VecShift(f, -1e-3); };
  EXPECT_LT(strict.solve(), 0);
}

TEST(Snes, TheProgramsOwnTestDecides) {
  SnesProgram program("-snes_rtol 0.5");
  const auto test = [](SNES, PetscInt, PetscReal, PetscReal, PetscReal, SNESConvergedReason* reason,
                       void* self) {
    if (SnesProgram::of(self).error() < 1e-11) *reason = SNES_CONVERGED_FNORM_ABS;
    return kPetscSuccess;
  };
  check(SNESSetConvergenceTest(program.snes, test, &program, nullptr));
  EXPECT_EQ(program.solve(), SNES_CONVERGED_FNORM_ABS);
  EXPECT_LT(program.error(), 1e-11);
}

TEST(Snes, TheUpdateHookMayChangeTheFunction) {
  SnesProgram program;
  double load = 1;
  program.after_function = [&](Vec, Vec f) { return VecShift(f, -load); };
  check(SNESSetApplicationContext(program.snes, &load));
  check(SNESSetUpdate(program.snes, [](SNES snes, PetscInt step) {
    double* own = nullptr;
    PetscCall(SNESGetApplicationContext(snes, static_cast<void*>(&own)));
    *own = step == 0 ? 0.01 : 0;
    return kPetscSuccess;
  }));
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.error(), 1e-5);
}

TEST(Snes, AConvergenceTestMayJudgeTheSolutionUpdate) {
  SnesProgram program;
  const auto test = [](SNES snes, PetscInt number, PetscReal, PetscReal step, PetscReal,
                       SNESConvergedReason* reason, void*) {
    Vec update = nullptr;
    PetscReal length = 0;
    PetscCall(SNESGetSolutionUpdate(snes, &update));
    PetscCall(VecNorm(update, NORM_2, &length));
    EXPECT_NEAR(length, step, 1e-12);
    if (number > 0 && length < 1e-5) *reason = SNES_CONVERGED_FNORM_ABS;
    return kPetscSuccess;
  };
  check(SNESSetConvergenceTest(program.snes, test, nullptr, nullptr));
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.error(), 1e-6);
}

TEST(Snes, ACallbackMayMoveTheBounds) {
  for (const double first : {-0.5, 0.2}) {
    for (const bool in_hook : {true, false}) {
      SnesProgram program;
      check(VecSet(program.lower(), first));
      check(SNESSetApplicationContext(program.snes, &program));
      const auto hook = [](SNES snes, PetscInt step) {
        SnesProgram* own = nullptr;
        PetscCall(SNESGetApplicationContext(snes, static_cast<void*>(&own)));
        return step == 1 ? VecSet(own->lower(), 0) : kPetscSuccess;
      };
      if (in_hook) {
        check(SNESSetUpdate(program.snes, hook));
      } else {
        program.after_jacobian = [&] { return VecSet(program.lower(), 0); };
      }
      EXPECT_GT(program.solve(), 0);
      EXPECT_LT(program.error(), 1e-6);
    }
  }
}

TEST(Snes, ADomainErrorShortensTheStepOrIsTheReason) {
  SnesProgram program("-snes_minty_coarse 0");
  int calls = 0;
  program.after_function = [&](Vec, Vec) {
    const bool refuses = ++calls == 1 || calls == 3;
    return refuses && program.is_last_rank() ? SNESSetFunctionDomainError(program.snes)
                                             : kPetscSuccess;
  };
  EXPECT_EQ(program.solve(), SNES_DIVERGED_FUNCTION_DOMAIN);
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.error(), 1e-6);

  for (const char* words : {"", "-snes_minty_coarse 0"}) {
    SnesProgram flawed(words);
    flawed.after_jacobian = [&] {
      return flawed.is_last_rank() ? SNESSetJacobianDomainError(flawed.snes) : kPetscSuccess;
    };
    EXPECT_EQ(flawed.solve(), SNES_DIVERGED_JACOBIAN_DOMAIN);
  }
}

TEST(Snes, AnErrorOnOneRankReturnsOnAllAndEndsTheCallbacks) {
  for (const int fatal : {1, 2, 3, 4, 5}) {
    SnesProgram program;
    int calls = 0;
    const auto fail = [&]() -> PetscErrorCode {
      PetscCheck(++calls != fatal || !program.is_last_rank(), PETSC_COMM_SELF, PETSC_ERR_FP,
                 "the mesh is tangled");
      return kPetscSuccess;
    };
    program.after_function = [&](Vec, Vec) { return fail(); };
    program.after_jacobian = fail;
    const auto [code, said] = failure_of([&] { return program.try_to_solve(); });
    EXPECT_EQ(code, PETSC_ERR_FP);
    EXPECT_THAT(said, HasSubstr("the mesh is tangled"));
    EXPECT_EQ(calls, fatal);
    EXPECT_GT(program.solve(), 0);
    EXPECT_LT(program.error(), 1e-6);
  }
  SnesProgram program;
  program.after_jacobian = [&] {
    return program.is_last_rank() ? throw std::runtime_error("no such material") : kPetscSuccess;
  };
  EXPECT_THAT(failure_of([&] { return program.try_to_solve(); }),
              testing::Pair(PETSC_ERR_USER, HasSubstr("no such material")));
}

TEST(Snes, BadInputIsNamed) {
  for (const auto& [words, cause] : {std::pair("-snes_minty_method simplex", "no method 'simplex'"),
                                     std::pair("-snes_minty_set step", "KEY=VALUE"),
                                     std::pair("-snes_minty_set step=1", "no parameter 'step'"),
                                     std::pair("-snes_minty_linear fast", "fast")}) {
    SnesProgram program(words);
    EXPECT_THAT(failure_of([&] { return program.try_to_solve(); }).second, HasSubstr(cause));
  }
  SnesProgram crossed;
  check(VecSet(crossed.upper(), -1));
  EXPECT_THAT(failure_of([&] { return crossed.try_to_solve(); }).second, HasSubstr("bound"));
}

TEST(Snes, ItsOptionsTakeThePrefixAndShowInTheView) {
  SnesProgram program(
      "-a_snes_type minty -a_snes_minty_method newton -a_snes_minty_pc_type jacobi "
      "-snes_minty_method simplex");
  check(SNESSetOptionsPrefix(program.snes, "a_"));
  EXPECT_GT(program.solve(), 0);
  EXPECT_THAT(text_of([&](PetscViewer viewer) { return SNESView(program.snes, viewer); }),
              testing::AllOf(HasSubstr("method: newton"), HasSubstr("with jacobi")));
}

TEST(Snes, GivesWayToAnotherTypeWithTheBoundsIntact) {
  SnesProgram program("-snes_max_it 1");
  EXPECT_LT(program.solve(), 0);
  program.options.set("-snes_type", "vinewtonssls");
  program.options.set("-snes_max_it", "50");
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.error(), 1e-4);
}

TEST(Snes, EachSubcommunicatorSolvesItsOwn) {
  const int group = Comm::world().rank() == 0 ? 0 : 1;
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(PETSC_COMM_WORLD, group, 0, &part);
  for (int solve = 0; solve <= group; ++solve) {
    SnesProgram program("", {.sizes = {20 + 9 * group, 15, 1}, .comm = part});
    EXPECT_GT(program.solve(), 0);
    EXPECT_LT(program.error(), 1e-6);
  }
  MPI_Comm_free(&part);
}

// ẋ + F(x) = 0 within the bounds.
Vector flow(const std::string& type, int steps) {
  const GivenOptions options("-ts_type beuler -snes_rtol 1e-9 -snes_type " + type);
  Membrane membrane;
  Owned<TS, TSDestroy> ts;
  check(TSCreate(PETSC_COMM_WORLD, ts.out()));
  check(TSSetDM(ts.get(), membrane.da()));
  const auto function = [](TS, PetscReal, Vec x, Vec rate, Vec f, void* self) {
    static_cast<Membrane*>(self)->force(x, f);
    return VecAXPY(f, 1, rate);
  };
  const auto jacobian = [](TS, PetscReal, Vec x, Vec, PetscReal shift, Mat j, Mat, void* self) {
    static_cast<Membrane*>(self)->jacobian(x, j);
    return MatShift(j, shift);
  };
  check(TSSetIFunction(ts.get(), nullptr, function, &membrane));
  check(TSSetIJacobian(ts.get(), membrane.matrix(), membrane.matrix(), jacobian, &membrane));
  check(TSVISetVariableBounds(ts.get(), membrane.lower(), membrane.upper()));
  check(TSSetTimeStep(ts.get(), 40));
  check(TSSetMaxSteps(ts.get(), steps));
  check(TSSetExactFinalTime(ts.get(), TS_EXACTFINALTIME_STEPOVER));
  check(TSSetFromOptions(ts.get()));
  check(TSSolve(ts.get(), membrane.x()));
  if (steps > 20) {
    EXPECT_LT(membrane.error(), 1e-12);
  }
  return membrane.copy_of(membrane.x());
}

TEST(Snes, StepsInTimeAsPetscsOwnTypeDoesAndOnIntoTheSteadyState) {
  const Vector own = flow("vinewtonrsls", 3);
  EXPECT_GT(own.max_norm(), 0.5);
  EXPECT_LT((flow("minty", 3) - own).max_norm(), 1e-7);
  flow("minty", 30);
}

}  // namespace
}  // namespace minty::test
