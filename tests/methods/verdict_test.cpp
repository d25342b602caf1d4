// What `solved` promises, at the points that are most likely to fool it.

#include <gmock/gmock.h>

#include "minty/merit/natural_residual.hpp"
#include "minty/sets/ball.hpp"
#include "minty/sets/simplices.hpp"
#include "problems/affine/affine_problem.hpp"
#include "tests/support/restated.hpp"

namespace minty {
namespace {

using testing::HasSubstr;

// F_i(x) = force(i, x_i), with its derivative.
class Separable final : public Problem {
 public:
  using Force = std::function<std::pair<double, double>(Index, double)>;

  Separable(const Set& set, Force force, double start)
      : set_(set), force_(std::move(force)), start_(start) {}

  const Set& set() const override { return set_; }
  Vector start() const override { return Vector(set_.layout(), start_); }
  bool evaluate(const Vector& x, Vector& f) override {
    for (Index i = 0; i < x.local_size(); ++i) f[i] = force_(x.layout().begin() + i, x[i]).first;
    return true;
  }
  Jacobian jacobian(const Vector& x) override {
    Vector slopes = x;
    for (Index i = 0; i < x.local_size(); ++i)
      slopes[i] = force_(x.layout().begin() + i, x[i]).second;
    return Matrix::from_diagonal(slopes);
  }

 private:
  const Set& set_;
  Force force_;
  double start_;
};

// A string of n nodes under an even load, with x ≥ 0. Its ends are held at 0 unless they are
// `loose`.
class LoadedString final : public Problem {
 public:
  LoadedString(Index n, double load, bool loose = false)
      : box_(Layout::even(Comm::world(), n), 0, kInfinity),
        matrix_(stiffness(loose)),
        load_(load) {}

  const Set& set() const override { return box_; }
  Traits traits() const override { return {.affine = true}; }
  Jacobian jacobian(const Vector& /*x*/) override { return matrix_; }
  bool evaluate(const Vector& x, Vector& f) override {
    matrix_.apply(x, f);
    f.add(-load_, Vector(x.layout(), 1.0));
    return true;
  }

  Vector solution() const {
    Vector x(box_.layout());
    for (Index i = 0; i < x.local_size(); ++i) {
      const double node = x.layout().begin() + i + 1;
      x[i] = load_ * node * (x.layout().global_size() + 1 - node) / 2;
    }
    return x;
  }
  double error(const Vector& x) const {
    return (x - solution()).max_norm() / solution().max_norm();
  }

 private:
  Matrix stiffness(bool loose) const {
    const Layout& layout = box_.layout();
    SparseRows rows;
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      for (const Index j : {i - 1, i + 1}) {
        const bool inside = j >= 0 && j < layout.global_size();
        if (inside || !loose) rows.add(i, 1);
        if (inside) rows.add(j, -1);
      }
      rows.end_row();
    }
    return {layout, layout, rows};
  }

  Box box_;
  Matrix matrix_;
  double load_;
};

Layout entries(Index count) { return Layout::even(Comm::world(), count); }

TEST(Verdict, TinyForcesAreNotSolvedAtTheStart) {
  LoadedString string(200, 1e-12);
  for (const double tolerance : {Options::kDefaultTolerance, 1e-8, 0.1}) {
    const Solution found = solve(string, {.tolerance = tolerance});
    EXPECT_TRUE(found.summary.solved());
    EXPECT_LT(string.error(found.x), tolerance > 1e-3 ? 0.03 : 1e-7);
  }
  const Summary start = solve(string, {.max_iterations = 0}).summary;
  EXPECT_EQ(start.status, Status::iteration_limit);
  EXPECT_THAT(start.message, HasSubstr("but the relative residual 1.00e+00 is beyond 1.00e-08"));
}

TEST(Verdict, ASmoothErrorOnAFineGridIsSeen) {
  LoadedString string(2000, 1e-12);
  Vector half = string.solution();
  half.scale(0.5);
  const Summary summary =
      solve(string, {.tolerance = 0.1, .max_iterations = 0, .start = half}).summary;
  EXPECT_FALSE(summary.solved());
  EXPECT_NEAR(summary.relative_residual, 0.25, 0.01);
}

TEST(Verdict, RoundingLeavesItToTheRelativeResidualUnlessAToleranceIsGiven) {
  LoadedString string(200, 1e12 / 3);
  const Solution found = solve(string);
  EXPECT_TRUE(found.summary.solved());
  EXPECT_GT(found.summary.residual, 1e-8);
  EXPECT_LT(string.error(found.x), 1e-10);
  EXPECT_LE(found.summary.iterations, 2);
  EXPECT_THAT(found.summary.message, HasSubstr("rounding keeps the residual at"));

  const Summary bound = solve(string, {.tolerance = 1e-8}).summary;
  EXPECT_EQ(bound.status, Status::stalled);
  EXPECT_LE(bound.iterations, 5);
  EXPECT_THAT(bound.message, HasSubstr("rounding"));
}

TEST(Verdict, ARelativeToleranceAloneEndsTheSolve) {
  test::Planted problem({});
  const Summary rough =
      solve(problem, {.method = "projection", .relative_tolerance = 1e-3}).summary;
  const Summary fine =
      solve(problem, {.method = "projection", .relative_tolerance = 1e-11}).summary;
  EXPECT_TRUE(rough.solved() && fine.solved());
  EXPECT_THAT(rough.relative_residual, testing::AllOf(testing::Le(1e-3), testing::Gt(1e-5)));
  EXPECT_LE(fine.relative_residual, 1e-11);
  EXPECT_TRUE(test::throws(Error::Kind::input, "relative tolerance",
                           [&] { solve(problem, {.relative_tolerance = 0}); }));
}

TEST(Verdict, APointThatRunsOffToInfinityIsNoSolution) {
  for (const double load : {1e-12, 1.0, 1e12}) {
    LoadedString floating(50, load, true);
    EXPECT_EQ(solve(floating).summary.status, Status::infeasible) << load;
    for (const double distance : {1e11, 1e15, 1e20}) {
      const Options far = {.max_iterations = 0, .start = Vector(entries(50), distance * load)};
      EXPECT_FALSE(solve(floating, far).summary.solved()) << load << " at " << distance;
    }
  }
  const Box positive(entries(1), 0, kInfinity);
  Separable reciprocal(
      positive, [](Index, double x) { return std::pair(1 / x, -1 / (x * x)); }, 1);
  EXPECT_FALSE(solve(reciprocal, {.max_iterations = 300}).summary.solved());
}

TEST(Verdict, AFlatForceDoesNotPutAFarPointOnItsBound) {
  const Box positive(entries(1), 0, kInfinity);
  const auto force = [](Index, double x) {
    return std::pair(1e-12 * (1 - 100 * std::exp(-x)), 1e-10 * std::exp(-x));
  };
  Separable saturating(positive, force, 30);
  EXPECT_FALSE(solve(saturating, {.max_iterations = 0}).summary.solved());
  EXPECT_NEAR(solve(saturating).x.gather()[0], std::log(100), 1e-7);
}

TEST(Verdict, ASteepForceDoesNotHideItsError) {
  const Box above_one(entries(1), 1 + 1e-12, kInfinity);
  Separable logarithm(
      above_one,
      [](Index, double x) { return std::pair(1e-12 * std::log(x - 1), 1e-12 / (x - 1)); }, 0);
  EXPECT_FALSE(solve(logarithm, {.max_iterations = 0}).summary.solved());
  EXPECT_NEAR(solve(logarithm).x.gather()[0], 2, 1e-7);
}

TEST(Verdict, ASmallNetLoadOnAFloatingBodyHasNoSolution) {
  const Matrix spring = test::distributed_matrix({{1, -1}, {-1, 1}});
  AffineProblem problem(spring, test::distributed({-1, 0.9999}),
                        std::make_unique<Box>(entries(2), 0, kInfinity));
  EXPECT_EQ(solve(problem).summary.status, Status::infeasible);
  const Options far = {.max_iterations = 0, .start = test::distributed({5e9 + 0.99995, 5e9})};
  EXPECT_FALSE(solve(problem, far).summary.solved());
}

TEST(Verdict, ASlackRowOverVariablesWithNoTermsHolds) {
  const Polyhedron set(Vector(entries(3)), Vector(entries(3), kInfinity),
                       test::distributed_matrix({{3, 3, 3}}), test::distributed({-1}),
                       test::distributed({kInfinity}));
  const Vector zero(entries(3));
  EXPECT_EQ(relative_residual(set, Matrix::from_diagonal(zero), zero, zero, Vector(entries(1))), 0);
}

TEST(Verdict, ALoneDegenerateVariableCostsNoExtraSolves) {
  AffineProblem problem(test::distributed_matrix({{1, 0}, {0, 1}}), test::distributed({-1, 0}),
                        std::make_unique<Box>(entries(2), 0, kInfinity));
  const Solution found = solve(problem);
  EXPECT_TRUE(found.summary.solved());
  EXPECT_EQ(found.x.gather()[1], 0);
  EXPECT_LE(found.summary.work.inner_iterations, 25);
}

TEST(Verdict, BoundsThatAreNoiseSetNoUnit) {
  // x₁ + x₂ = 1, and forty rows k x₁ − x₂ ≤ 0 whose zeros were computed.
  test::Dense rows = {{1, 1}};
  for (int k = 1; k <= 40; ++k) rows.push_back({k / 40.0, -1});
  std::vector<double> lower(rows.size(), -kInfinity);
  std::vector<double> upper(rows.size(), 3e-17);
  lower[0] = upper[0] = 1;
  AffineProblem program(
      Matrix::from_diagonal(Vector(entries(2))), test::distributed({-1, 0}),
      std::make_unique<Polyhedron>(Vector(entries(2)), Vector(entries(2), kInfinity),
                                   test::distributed_matrix(rows), test::distributed(lower),
                                   test::distributed(upper)));
  const Solution found = solve(program);
  EXPECT_NEAR(found.x.gather()[0], 0.5, 1e-8);
  EXPECT_LE(found.summary.work.inner_iterations, 20);
}

TEST(Verdict, HugeMultipliersDoNotExcuseTheRows) {
  const Polyhedron empty(Vector(entries(1), -kInfinity), Vector(entries(1), kInfinity),
                         test::distributed_matrix({{1}, {1}}), test::distributed({1, -kInfinity}),
                         test::distributed({kInfinity, 0}));
  const Jacobian zero = Matrix::from_diagonal(Vector(entries(1)));
  EXPECT_GT(relative_residual(empty, zero, test::distributed({0.5}), Vector(entries(1)),
                              test::distributed({1e18, -1e18})),
            0.1);
}

TEST(Verdict, NoiseInTheDataIsNoProofThatTheSetIsEmpty) {
  // x₁ ≥ 0 and x₁ ≤ −1e-16, beside an x₂ of ordinary size.
  const Polyhedron set(Vector(entries(2)), Vector(entries(2), 3.0),
                       test::distributed_matrix({{1, 0}, {1, 1}}),
                       test::distributed({-kInfinity, 2}), test::distributed({-1e-16, 2}));
  Separable problem(
      set, [](Index, double x) { return std::pair(x - 1, 1.0); }, 0);
  EXPECT_NE(solve(problem, {.max_iterations = 50, .relative_tolerance = 1e-20}).summary.status,
            Status::infeasible);
  EXPECT_TRUE(solve(problem).summary.solved());
}

TEST(Verdict, IndependentPartsAreEachJudgedByTheirOwnSize) {
  const Box positive(entries(2), 0, kInfinity);
  Separable parts(
      positive, [](Index i, double x) { return std::pair(x - (i == 0 ? 1e9 : 1e-12), 1.0); }, 0);
  const Options wrong = {.max_iterations = 0, .start = test::distributed({1e9, 3e-12})};
  EXPECT_NEAR(solve(parts, wrong).summary.relative_residual, 0.5, 1e-9);
  EXPECT_NEAR(solve(parts).x.gather()[1], 1e-12, 1e-20);
}

TEST(Verdict, ASolutionAtWhichAllTermsVanishIsReachedExactly) {
  const Box free(entries(3), -kInfinity, kInfinity);
  Separable cube(
      free, [](Index, double x) { return std::pair(x * x * x, 3 * x * x); }, 1);
  Separable line(
      free, [](Index i, double x) { return std::pair((i + 1) * x, i + 1.0); }, 1);
  for (const Solution& found : {solve(cube), solve(line), solve(line, {.method = "projection"})}) {
    EXPECT_TRUE(found.summary.solved()) << found.summary.message;
    EXPECT_EQ(found.x.max_norm(), 0);
  }
}

TEST(Verdict, ALonePairThatVanishesBesideOthersIsReachedExactly) {
  const Box positive(entries(3), 0, kInfinity);
  for (const Inner inner : {Inner::automatic, Inner::interior_point, Inner::semismooth}) {
    Separable stairs(
        positive, [](Index i, double x) { return std::pair(x + 1 - i, 1.0); }, 0);
    const Solution found = solve(stairs, {.inner = {inner}});
    EXPECT_TRUE(found.summary.solved()) << found.summary.message;
    EXPECT_EQ(found.x.gather()[1], 0);
    EXPECT_LE(found.summary.iterations, 5);
  }
}

TEST(Verdict, CurvedSetsAndSimplicesHoldInAnyUniformUnits) {
  for (const auto& [size, force] : {std::pair(1e-9, 1e-9), {1e9, 1e9}, {1e-6, 1e9}, {1e9, 1e-9}}) {
    // The projection of size · (3, 4).
    const auto pull = [size = size, force = force](Index i, double x) {
      return std::pair(force * (x / size - 3 - i), force / size);
    };
    const bool last = Comm::world().rank() == Comm::world().size() - 1;
    const Simplices simplex(Comm::world(), last ? std::vector<Index>{0, 2} : std::vector<Index>{0},
                            std::vector<double>(last ? 1 : 0, 2 * size));
    const Ball ball(Vector(entries(2)), size);
    for (const auto& [set, first] : {std::pair<const Set*, double>(&ball, 0.6), {&simplex, 0.5}}) {
      Separable problem(*set, pull, 0);
      const Solution found = solve(problem);
      EXPECT_TRUE(found.summary.solved()) << size << ": " << found.summary.message;
      EXPECT_NEAR(found.x.gather()[0] / size, first, 1e-7) << size;
    }
  }
}

TEST(Verdict, AStopReturnsTheBestInnerPoint) {
  test::Planted problem({.shape = test::Shape::polyhedron, .bend = 0, .traits = {.affine = true}});
  int asked = 0;
  const Solution found = solve(problem, {.should_stop = [&] { return ++asked > 4; }});
  EXPECT_EQ(found.summary.status, Status::interrupted);
  EXPECT_LT(problem.error(found.x), 0.5 * problem.error(solve(problem, {.max_iterations = 0}).x));
  EXPECT_DOUBLE_EQ(found.summary.residual, problem.residual(found));
}

}  // namespace
}  // namespace minty
