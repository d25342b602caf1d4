// Each kind of problem gets a linear solver that suits it, and the answer that was planted.

#include "minty/linear/choice.hpp"

#include <gmock/gmock.h>
#include <petscsys.h>
#include <unistd.h>

#include <cmath>
#include <fstream>

#include "minty/core/petsc.hpp"
#include "minty/linear/ksp/options.hpp"
#include "minty/methods/solve.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "problems/affine/affine_problem.hpp"
#include "problems/contact/contact.hpp"
#include "tests/linear/grid.hpp"

namespace minty {
namespace {

using test::Grid;
using testing::HasSubstr;

// x ≥ 0, with bands of the grid on the bound. `row_of` names each variable's row, or none by −1.
// Every other row holds, with a multiplier of 1.
struct Banded {
  Banded(const Grid& grid, const Matrix& m, Index rows = 0,
         const std::function<Index(Index)>& row_of = {})
      : x(grid.tabulate([&](Index i) { return std::max(0.0, wave(grid, i)); })) {
    const Layout& layout = grid.layout();
    Vector q = grid.tabulate([&](Index i) { return std::max(0.0, -0.1 * wave(grid, i)); });
    q.add(-1, Jacobian(m).apply(x));
    if (rows == 0) {
      problem.emplace(m, q, std::make_unique<Box>(layout, 0, kInfinity));
      return;
    }
    const Layout of_rows = Layout::even(layout.comm(), rows);
    SparseRows columns;
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      if (row_of(i) >= 0) columns.add(row_of(i), 1);
      columns.end_row();
      if (row_of(i) % 2 == 0) q[i - layout.begin()] += 1;
    }
    const Matrix a = Matrix(layout, of_rows, columns).transposed();
    Vector least(of_rows);
    a.apply(x, least);
    for (Index k = 0; k < least.local_size(); ++k) least[k] -= (of_rows.begin() + k) % 2;
    problem.emplace(m, q,
                    std::make_unique<Polyhedron>(Vector(layout), Vector(layout, kInfinity), a,
                                                 least, Vector(of_rows, kInfinity)));
  }

  static double wave(const Grid& grid, Index i) {
    return 0.5 + std::sin(9.0 * i / grid.layout().global_size());
  }

  Summary solve(Linear linear = Linear::automatic) {
    Options options;
    options.inner.linear = linear;
    const Solution solution = minty::solve(*problem, options);
    EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
    EXPECT_LT((solution.x - x).max_norm(), 1e-5);
    return solution.summary;
  }

  Vector x;
  std::optional<AffineProblem> problem;
};

TEST(SolverChoice, ALongChainIsFactoredAndACubeOfFewerUnknownsIsNot) {
  const Grid chain({12000});
  const Summary factored = Banded(chain, chain.laplacian(1e-3)).solve();
  EXPECT_THAT(factored.linear_solver, HasSubstr("LDL' by CHOLMOD"));
  EXPECT_GT(factored.work.factorizations, 0);
  const Grid cube({22, 22, 22});
  const Summary cycled = Banded(cube, cube.laplacian()).solve();
  EXPECT_EQ(cycled.linear_solver, "cg with multigrid");
  EXPECT_EQ(cycled.work.factorizations, 0);
  EXPECT_LE(cycled.work.inner_iterations, 16);
}

TEST(SolverChoice, StrongConvectionIsFactoredWithNoKrylovIterationWasted) {
  const Grid grid({110, 110});
  const Summary summary = Banded(grid, grid.laplacian(0, 30)).solve();
  EXPECT_THAT(summary.linear_solver, HasSubstr("LU by"));
  EXPECT_EQ(summary.work.linear_iterations, 0);
}

TEST(SolverChoice, LongRowsAreTreatedApart) {
  const Grid cube({20, 20, 20});
  const Summary summary = Banded(cube, cube.laplacian(), 3, [](Index i) { return i % 3; }).solve();
  EXPECT_EQ(summary.linear_solver, "cg with multigrid, with long rows apart");
  EXPECT_LE(summary.work.linear_iterations, 12 * summary.work.inner_iterations);
}

TEST(SolverChoice, ShortRowsAreFilteredBesideALongOne) {
  const Grid cube({20, 20, 20});
  const auto row_of = [](Index i) { return i < 400 ? 1 + i / 2 : i % 2 - 1; };
  const Summary summary = Banded(cube, cube.laplacian(), 201, row_of).solve();
  EXPECT_EQ(summary.linear_solver, "cg with multigrid, filtered at the rows, with long rows apart");
  EXPECT_LE(summary.work.linear_iterations, 12 * summary.work.inner_iterations);
}

TEST(SolverChoice, RowsAlongALineAreFilteredByPatchesOnManyRanks) {
  const Grid strip({20, 600});
  const auto row_of = [](Index i) { return i % 20 == 10 ? i / 40 : -1; };
  const Summary summary = Banded(strip, strip.laplacian(), 300, row_of).solve(Linear::krylov);
  EXPECT_EQ(summary.linear_solver.ends_with("by patches"), Comm::world().size() > 2);
  EXPECT_LE(summary.work.linear_iterations, 12 * summary.work.inner_iterations);
}

TEST(SolverChoice, RowsThatTouchEverythingAreFactoredWithTheDiagonalAlone) {
  const Grid cube({20, 20, 20});
  const Summary summary =
      Banded(cube, cube.laplacian(10, 1), 397, [](Index i) { return i % 397; }).solve();
  EXPECT_EQ(summary.linear_solver, "bcgs with the diagonal and the factored rows");
  EXPECT_LE(summary.work.linear_iterations, 12 * summary.work.inner_iterations);
}

TEST(SolverChoice, ATimeStepTakesAFewCheapIterations) {
  const Grid grid({150, 100});
  const Matrix m = grid.laplacian(30, 20, 200);
  Banded first(grid, m);
  Solver solver;
  Vector q = first.problem->constant();
  Summary last;
  for (int step = 0; step < 3; ++step) {
    q.add(-0.01, first.x);
    AffineProblem problem(m, q, std::make_unique<Box>(grid.layout(), 0, kInfinity));
    last = solver.solve(problem).summary;
    EXPECT_TRUE(last.solved()) << last.message;
  }
  EXPECT_EQ(last.work.factorizations, 0) << last.linear_solver;
  EXPECT_LE(last.work.inner_iterations, 5);
  EXPECT_LE(last.work.linear_iterations, 45);
}

TEST(SolverChoice, TheWorkOnContactHardlyGrowsAndNeedsNoHints) {
  const auto solve_by_krylov = [](Problem& problem) {
    Options options;
    options.inner.linear = Linear::krylov;
    Solution solution = solve(problem, options);
    EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
    EXPECT_THAT(solution.summary.linear_solver, HasSubstr("multigrid, filtered at the rows"));
    return solution;
  };
  contact::ContactProblem small(Comm::world(), {.size = 10});
  contact::ContactProblem large(Comm::world(), {.size = 17});
  const Solution hinted = solve_by_krylov(large);
  const std::int64_t iterations = hinted.summary.work.linear_iterations;
  EXPECT_LE(iterations, 2 * solve_by_krylov(small).summary.work.linear_iterations);
  EXPECT_LE(iterations, 130);

  Vector q(large.set().layout());
  large.evaluate(Vector(q.layout()), q);
  AffineProblem bare(*large.jacobian(q).assembled(), q, std::make_unique<Polyhedron>(large.set()));
  const Solution plain = solve_by_krylov(bare);
  EXPECT_LT((plain.x - hinted.x).max_norm(), 1e-6 * hinted.x.max_norm());
  EXPECT_LE(plain.summary.work.linear_iterations, 4 * iterations);
}

// A variable that bounds a friction force is a multiplier in all but name.
TEST(SolverChoice, BareVariablesAreFilteredLikeRows) {
  constexpr Index kCore = 8000;
  constexpr Index kBare = 400;
  const Grid all({kCore + kBare});
  const Layout& layout = all.layout();
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    if (i >= kCore) rows.add(i - kCore, -1);
    if (i < kBare) rows.add(i + kCore, 1);
    if (i < kCore) rows.add(i, 6);
    for (const Index stride : {1, 20, 400}) {
      if (i < kCore && i / stride % 20 > 0) rows.add(i - stride, -1);
      if (i < kCore && i / stride % 20 < 19) rows.add(i + stride, -1);
    }
    rows.end_row();
  }
  const Summary summary = Banded(all, Matrix(layout, layout, rows)).solve();
  EXPECT_EQ(summary.linear_solver, "cg with multigrid, filtered at the rows");
}

// The last variable's force, −x₀ − 2, is negative wherever x₀ ≥ 0.
TEST(BareVariables, KeepTheSignOfTheirForcesInAProof) {
  test::Dense m(6, std::vector<double>(6));
  for (int i = 0; i < 5; ++i) m[i][i] = 1;
  m[0][5] = 1;
  m[5][0] = -1;
  const Vector q = test::distributed({-1, -1, -1, -1, -1, -2});
  AffineProblem problem(test::distributed_matrix(m), q,
                        std::make_unique<Box>(q.layout(), 0, kInfinity));
  const Solution found = solve(problem);
  ASSERT_EQ(found.summary.status, Status::infeasible) << found.summary.message;
  const Vector& d = found.certificate->direction;
  EXPECT_LT(q.dot(d), 0);
  for (const double entry : problem.jacobian(q).apply_transpose(d).gather())
    EXPECT_LE(entry, 1e-12);
}

// The decisions alone, on a made-up prediction.
class Decisions : public testing::Test {
 protected:
  Choice choice() {
    return {context, matrix, experience, [this](const Plan& /*plan*/) {
              ++analyses;
              return prediction;
            }};
  }

  const Grid cube{{24, 24, 24}};
  const Box box{cube.layout(), 0, kInfinity};
  const KktMatrix matrix{*box.constraints(), std::make_shared<const Jacobian>(cube.laplacian())};
  const InnerContext context{Comm::world(), {}, kInfinity, {}, {}};
  Experience experience;
  Factorization prediction = {
      .fill = {.size = 13824, .entries = 93312}, .cost = 1e8, .bytes = 1, .spare_bytes = 2};
  int analyses = 0;
};

TEST_F(Decisions, AnInexactSolveTightensTheToleranceBeforeMultigridIsGivenUp) {
  const Plan first = choice().first(box);
  const auto next = [&] { return choice().after(first, {Setback::Kind::inexact})->technique; };
  EXPECT_EQ(next(), Technique::multigrid);
  EXPECT_LT(experience.tightening, 1);
  EXPECT_EQ(analyses, 0);
  int tries = 1;
  while (tries < 10 && next() == Technique::multigrid) ++tries;
  EXPECT_LT(tries, 10);
}

TEST_F(Decisions, ManyMediocreSolvesBuyOneAnalysis) {
  const Plan first = choice().first(box);
  const auto review = [&](double iterations, double cost) {
    experience.systems = 100;
    experience.iterations = 100 * iterations;
    return choice().review(first, [&] { return cost * Comm::world().size(); });
  };
  EXPECT_FALSE(review(10, 1e8));
  EXPECT_EQ(analyses, 0);
  EXPECT_FALSE(review(70, 1e6));
  EXPECT_TRUE(review(70, 1e7).value_or(first).is_direct());
  EXPECT_EQ(analyses, 1);
}

TEST_F(Decisions, APredictionForAFarSparserMatrixIsForgotten) {
  prediction.cost = 1;
  experience.factorization = prediction;
  EXPECT_TRUE(choice().first(box).is_direct());
  experience.factorization->fill.entries /= 7;
  EXPECT_EQ(choice().first(box).technique, Technique::multigrid);
}

TEST_F(Decisions, PivotingThatWouldNotFitIsRefusedOnce) {
  prediction.fill = {.size = 1e9, .entries = 1e10, .factor_entries = 1e15, .flops = 1e22};
  const Plan fixed = {SystemForm::assembled, Technique::fixed_order};
  EXPECT_FALSE(choice().after(fixed, {}));
  prediction.fill = {.size = 1, .entries = 1, .factor_entries = 1, .flops = 1};
  EXPECT_FALSE(choice().after(fixed, {}));
  experience = {};
  EXPECT_EQ(choice().after(fixed, {}).value_or(fixed).technique, Technique::pivoted);
}

TEST_F(Decisions, TheFixedOrderGetsAnotherChanceLessAndLessOften) {
  prediction.cost = 1;
  prediction.fill.factor_entries = prediction.fill.flops = 1e5;
  experience.factorization = prediction;
  for (const int wait : {1, 2, 4}) {
    const Plan fixed = choice().first(box);
    ASSERT_EQ(fixed.technique, Technique::fixed_order);
    ASSERT_EQ(choice().after(fixed, {}).value_or(fixed).technique, Technique::pivoted);
    for (int k = 0; k < wait; ++k) {
      EXPECT_TRUE(experience.needs_pivots);
      experience.note_new_matrix();
    }
    EXPECT_FALSE(experience.needs_pivots);
  }
}

TEST_F(Decisions, AFactorizationThatLosesItsRoomGivesWayToKrylov) {
  prediction.bytes = 3;
  const Plan fixed = {SystemForm::assembled, Technique::fixed_order};
  EXPECT_EQ(choice().after(fixed, {Setback::Kind::no_room}).value_or(fixed).technique,
            Technique::multigrid);
}

TEST(SolverChoice, AFactorizationThatCannotFitIsNeverStarted) {
#ifdef MINTY_SANITIZE
  GTEST_SKIP() << "the sanitizer cannot run under a cap";
#endif
  // Distant neighbours fill the factors to about 400 MB.
  const Grid grid({24001});
  const Layout& layout = grid.layout();
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    rows.add(i, 1);
    for (const std::int64_t factor : {7919, 1237, 4001}) {
      rows.add(static_cast<Index>((i * factor + 1) % layout.global_size()), 0.1);
    }
    rows.end_row();
  }
  Banded banded(grid, Matrix(layout, layout, rows));
  // Reserves what the libraries need.
  const Grid tiny({5});
  Banded(tiny, tiny.laplacian()).solve();
  rlim_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  const test::ResourceCap cap(RLIMIT_AS, pages * sysconf(_SC_PAGESIZE) + 100'000'000);
  EXPECT_EQ(banded.solve().work.factorizations, 0);
  EXPECT_TRUE(test::throws(Error::Kind::internal, "a factorization would need",
                           [&] { banded.solve(Linear::direct); }));
}

TEST(PetscOptions, ReplaceThePreconditionerOfAnyPlan) {
  const Grid cube({16, 16, 16});
  for (const char* name : {"gamg", "jacobi", "bjacobi"}) {
    const DefaultOptions given("minty_", {{"pc_type", name}});
    const Summary summary = Banded(cube, cube.laplacian()).solve();
    EXPECT_EQ(summary.linear_solver,
              (name[0] == 'j' ? "cg with " : "gmres with ") + std::string(name));
    EXPECT_EQ(summary.work.factorizations, 0);
  }
#if !defined(PETSC_HAVE_MUMPS) && !defined(PETSC_HAVE_SUPERLU_DIST)
  if (Comm::world().size() > 1) GTEST_SKIP() << "this PETSc has no parallel LU";
#endif
  const DefaultOptions given("minty_", {{"pc_type", "lu"}});
  const Summary summary = Banded(cube, cube.laplacian()).solve();
  EXPECT_THAT(summary.linear_solver, HasSubstr("LU by"));
  EXPECT_EQ(summary.work.linear_iterations, 0);
}

TEST(PetscOptions, APreconditionerThatTheyNameIsKeptFromTheRows) {
  const Grid cube({12, 12, 12});
  const DefaultOptions given("minty_", {{"pc_type", "gamg"}});
  const Summary summary =
      Banded(cube, cube.laplacian(), 72, [](Index i) { return i < 144 ? i / 2 : -1; }).solve();
  EXPECT_EQ(summary.linear_solver, "gmres with gamg, filtered at the rows");
  EXPECT_LE(summary.work.linear_iterations, 20 * summary.work.inner_iterations);
}

TEST(PetscOptions, MayNameAMethodThatNeedsTheTranspose) {
  const Grid cube({16, 16, 16});
  const DefaultOptions given("minty_", {{"ksp_type", "bicg"}});
  EXPECT_THAT(Banded(cube, cube.laplacian()).solve().linear_solver, HasSubstr("bicg with"));
}

TEST(PetscOptions, OfMumpsReachIt) {
#ifndef PETSC_HAVE_MUMPS
  GTEST_SKIP() << "this PETSc has no MUMPS";
#endif
  // Multigrid would be chosen for it.
  const Grid grid({15, 15, 15});
  const DefaultOptions given("minty_", {{"mat_mumps_icntl_10", "1"}});
  EXPECT_EQ(Banded(grid, grid.laplacian()).solve().linear_solver, "Cholesky by mumps");
  PetscBool used = PETSC_FALSE;
  check(PetscOptionsUsed(nullptr, "minty_mat_mumps_icntl_10", &used));
  EXPECT_EQ(used, PETSC_TRUE);
}

}  // namespace
}  // namespace minty
