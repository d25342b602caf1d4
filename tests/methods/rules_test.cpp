// That a step is the one its paper defines, and that a failed assumption is named.

#include "minty/merit/gap_functions.hpp"
#include "minty/methods/papers/quasi_newton.hpp"
#include "minty/sets/ball.hpp"
#include "minty/sets/box.hpp"
#include "tests/methods/small_problem.hpp"

namespace minty {
namespace {

// F = Mx + q with the modulus 1, and ‖M‖² ≤ 17.
class StepRule : public testing::Test {
 protected:
  StepRule() {
    problem_.centre = test::drawn(layout_, 1, -1, 1);
    options_.start = start_;
  }

  Solution run(const std::string& method, std::map<std::string, std::string> settings, int steps) {
    options_.method = method;
    options_.parameters = std::move(settings);
    options_.max_iterations = steps;
    return solve(problem_, options_);
  }

  // The regularized gap with G = I, at x + t (H(x) − x).
  double gap_along(double t) {
    return regularized_gap(problem_, moved(start_, t, direction())).value;
  }
  Vector direction() { return *regularized_gap(problem_, start_).point - start_; }

  Layout layout_ = Layout::even(Comm::world(), 6);
  Box box_{layout_, -3, 3};
  test::SmallProblem problem_{box_, test::tridiagonal(layout_, -2, 1, 2)};
  Vector start_ = test::drawn(layout_, 2, -2, 2);
  Options options_;
};

TEST_F(StepRule, ArmijoTakesTheFirstLengthThatFallsEnough) {
  const Iteration step = run("gap-descent", {{"metric", "1"}, {"alpha", "0.9"}, {"beta", "0.8"}}, 1)
                             .summary.history.at(1);
  const double wanted = 0.9 * direction().dot(direction());
  double length = 1;
  while (gap_along(length) > gap_along(0) - length * wanted) length *= 0.8;
  EXPECT_LT(length, 1);
  EXPECT_EQ(step.step_length, length);
  EXPECT_NEAR(step.merit.value(), gap_along(length), 1e-12);
}

TEST_F(StepRule, TheExactStepIsBelowEveryOtherOnItsLine) {
  const Iteration step =
      run("gap-descent", {{"metric", "1"}, {"step", "exact"}}, 1).summary.history.at(1);
  EXPECT_NEAR(step.merit.value(), gap_along(step.step_length), 1e-12);
  for (int k = 0; k <= 20; ++k) EXPECT_LE(step.merit.value(), gap_along(k / 20.0)) << k;
  for (const double near : {0.999, 1.001}) {
    EXPECT_LE(step.merit.value(), gap_along(near * step.step_length));
  }
}

TEST_F(StepRule, ProjectionFollowsItsFormulaInADiagonalMetric) {
  const Vector g = test::drawn(layout_, 3, 1, 2);
  options_.regularizer = quadratic_regularizer(g);
  Vector x = start_;
  for (int k = 0; k < 60; ++k) {
    const Vector f = test::force_at(problem_, x);
    for (Index i = 0; i < x.local_size(); ++i) x[i] = std::clamp(x[i] - f[i] / g[i] / 20, -3., 3.);
  }
  EXPECT_LT((run("projection", {{"epsilon", "0.05"}}, 60).x - x).max_norm(), 1e-12);
}

// Theorem 5.1 of Larsson and Patriksson, with the factor that ε = μ / L² gives.
TEST_F(StepRule, SuccessiveApproximationContracts) {
  const Solution found =
      run("successive", {{"function", "quadratic"}, {"metric", "17"}, {"epsilon", "1"}}, 200);
  EXPECT_LE((found.x - problem_.centre).norm(),
            std::pow(1 - 1 / 17.0, 100) * (start_ - problem_.centre).norm());
  const std::vector<Iteration>& history = found.summary.history;
  for (std::size_t k = 2; k < history.size(); ++k) {
    EXPECT_LE(history[k].merit.value(), (1 - 1 / 17.0) * history[k - 1].merit.value()) << k;
  }
}

TEST_F(StepRule, DiminishingStepsFallAsTheHarmonicSeries) {
  const Summary summary =
      run("successive", {{"schedule", "diminishing"}, {"epsilon", "0.5"}, {"delay", "2"}}, 9)
          .summary;
  for (int k = 0; k < 9; ++k) EXPECT_DOUBLE_EQ(summary.history.at(k + 1).step_length, 1. / (2 + k));
}

TEST_F(StepRule, NoorsSubproblemForFItselfIsTheWholeProblem) {
  options_.regularizer =
      asymmetric_regularizer({[&](const Vector& x) { return test::force_at(problem_, x); },
                              [&](const Vector& x) { return problem_.jacobian(x); }});
  EXPECT_LT((run("successive", {}, 1).x - problem_.centre).norm(), 1e-9);
  EXPECT_TRUE(test::throws(Error::Kind::input, "use the method successive",
                           [&] { run("generalized-descent", {}, 1); }));
  EXPECT_TRUE(test::throws(Error::Kind::input, "takes no regularizer",
                           [&] { run("newton-proximal", {}, 1); }));
}

TEST_F(StepRule, AMetricFromAFileIsThatMatrix) {
  const test::ScratchFolder folder;
  const auto from_file = [&](const std::string& text) {
    const std::string path = folder.write("G.mtx", "%%MatrixMarket matrix coordinate real " + text);
    return run("gap-descent", {{"metric", path}}, 1);
  };
  const std::string diagonal = "1 1 9\n2 2 9\n3 3 9\n4 4 9\n5 5 9\n";
  const Iteration step =
      from_file("symmetric\n6 6 11\n" + diagonal + "6 6 9\n2 1 3\n3 2 3\n4 3 3\n5 4 3\n6 5 3\n")
          .summary.history.at(1);
  const RegularizerPtr g = quadratic_regularizer(test::tridiagonal(layout_, 3, 9, 3));
  const Vector d = *generalized_gap(problem_, start_, g).point - start_;
  EXPECT_NEAR(step.merit.value(),
              generalized_gap(problem_, moved(start_, step.step_length, d), g).value, 1e-9);

  const auto refuses = [&](const std::string& text, const std::string& cause) {
    return test::throws(Error::Kind::input, cause, [&] { from_file(text); });
  };
  EXPECT_TRUE(refuses("general\n5 5 5\n" + diagonal, "each of the 6 variables"));
  EXPECT_TRUE(refuses("general\n6 6 5\n" + diagonal, "positive definite"));
  EXPECT_TRUE(refuses("general\n6 6 7\n" + diagonal + "6 6 9\n1 2 1\n", "symmetric"));
}

TEST_F(StepRule, TheQuasiNewtonMatrixMeetsTheSecantEquationWithinItsBound) {
  const Jacobian hessian = test::tridiagonal(layout_, 1, 3, 1);
  for (const double largest : {kInfinity, 9.0}) {
    QuasiNewton b(3, largest);
    for (int k = 0; k < 6; ++k) {
      const Vector s = test::drawn(layout_, 10 + k, -1, 1);
      const Vector v = test::drawn(layout_, 20 + k, -1, 1);
      b.update(s, hessian.apply(s));
      EXPECT_LT((b.apply(s) - hessian.apply(s)).norm(), 1e-12);
      EXPECT_GT(b.apply(v).dot(v), 0);
      EXPECT_LE(b.apply(v).norm(), b.norm_bound() * v.norm());
      EXPECT_LE(b.norm_bound(), largest);
    }
  }
}

void expect_named(Problem& problem, const std::string& method, double start,
                  const std::string& assumption, Options options = {}) {
  options.method = method;
  options.start = Vector(problem.set().layout(), start);
  const Summary summary = solve(problem, options).summary;
  SCOPED_TRACE(method + ": " + summary.message);
  EXPECT_EQ(to_string(summary.status), "stalled");
  EXPECT_NE(summary.message.find(assumption), std::string::npos);
  EXPECT_NE(summary.message.find(" try "), std::string::npos);
}

TEST(FailedAssumption, OnTheSet) {
  const Layout layout = Layout::even(Comm::world(), 4);
  const Box orthant(layout, 0, kInfinity);
  test::SmallProblem unbounded(orthant, test::tridiagonal(layout, -1, 3, 1));
  unbounded.centre.fill(5);
  for (const char* method : {"primal-gap-descent", "newton-primal-gap", "cutting-plane"}) {
    expect_named(unbounded, method, 1, "assumes a bounded set");
  }
  const Ball ball(Vector(layout), 3);
  test::SmallProblem curved(ball, test::tridiagonal(layout, -1, 3, 1));
  expect_named(curved, "cutting-plane", 1, "assumes a polyhedron");
}

TEST(FailedAssumption, OnTheModulusOrTheFunction) {
  const Box box(Layout::even(Comm::world(), 4), -5, 5);
  test::SmallProblem problem(box, test::tridiagonal(box.layout(), -1, 1, 1), 1);
  expect_named(problem, "newton-one-step", 1, "known modulus");
  Options options;
  options.modulus = 1;
  options.parameters = {{"metric", "2"}};
  expect_named(problem, "newton-one-step", 1, "below twice the modulus", options);
  options.modulus = 1000;
  expect_named(problem, "newton-one-step", 1, "not strongly monotone with the modulus", options);
  options = {};
  options.parameters = {{"function", "zero"}};
  expect_named(problem, "successive", 1, "strongly convex f", options);
  test::SmallProblem kinked(box, test::tridiagonal(box.layout(), -5, 1, 5));
  kinked.centre = test::drawn(box.layout(), 1, -1, 1);
  expect_named(kinked, "generalized-descent", 1, "kinks", options);
  options.parameters = {{"epsilon", "100"}};
  expect_named(problem, "projection", 1, "epsilon is too large", options);
}

// F > 0 has a local minimum at √2, far from its only zero.
TEST(FailedAssumption, AtALocalMinimumOfTheGap) {
  const Box box(Layout::even(Comm::world(), 1), -10, 10);
  test::SmallProblem problem(box, test::tridiagonal(box.layout(), 0, 1, 0), -3);
  problem.offset.fill(1.5);
  for (const char* method :
       {"newton", "newton-primal-gap", "gap-descent", "generalized-descent", "block-descent"}) {
    expect_named(problem, method, 1.6, "monotone");
  }
  expect_named(problem, "newton-trust-region", 1.6, "positive definite");
  expect_named(problem, "primal-gap-descent", 1.6, "positive definite");
}

TEST(FailedAssumption, WhereIteratesAreDrivenAway) {
  const Box orthant(Layout::even(Comm::world(), 2), 0, kInfinity);
  test::SmallProblem falling(orthant, test::tridiagonal(orthant.layout(), 0, -0.1, 0));
  expect_named(falling, "projection", 1, "strongly monotone");
  expect_named(falling, "successive", 1, "strongly monotone");
}

TEST(FailedAssumption, AfterManySubproblems) {
  if (Comm::world().size() > 1) GTEST_SKIP() << "its hundreds of inner solves run on one rank only";
  const Box box(Layout::even(Comm::world(), 2), -2, 3);
  const Box orthant(box.layout(), 0, kInfinity);
  // F = −1, with a bend that only hides that it is affine, which would give a proof of failure.
  test::SmallProblem negative(orthant, test::tridiagonal(box.layout(), 0, 0, 0), 1e-30);
  negative.offset.fill(-1);
  expect_named(negative, "newton-proximal", 1, "monotone with a solution");
  expect_named(negative, "proximal-point", 1, "monotone with a solution");
  test::SmallProblem spiral(box, test::tridiagonal(box.layout(), -1, -0.3, 1));
  expect_named(spiral, "cutting-plane", 1, "strictly monotone");
}

}  // namespace
}  // namespace minty
