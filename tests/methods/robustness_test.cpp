// What `auto` does with problems that are not monotone, are badly stated, or have no solution.

#include <gmock/gmock.h>

#include <cmath>

#include "minty/core/scramble.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/solve.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "problems/affine/affine_problem.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

using test::distributed;
using test::distributed_matrix;
using testing::HasSubstr;

// x ≥ 0, and each F_i the same function of x_i alone.
class Scalars final : public Problem {
 public:
  using Function = double (*)(double);
  Scalars(Index n, Function f, Function slope)
      : box_(Layout::even(Comm::world(), n), 0, kInfinity), f_(f), slope_(slope) {}

  const Set& set() const override { return box_; }
  bool evaluate(const Vector& x, Vector& f) override {
    for (Index i = 0; i < x.local_size(); ++i) f[i] = f_(x[i]);
    return true;
  }
  Jacobian jacobian(const Vector& x) override {
    Vector diagonal = x;
    for (double& entry : diagonal.local()) entry = slope_(entry);
    return Matrix::from_diagonal(diagonal);
  }
  std::string variable_name(Index i) const override { return "price" + std::to_string(i); }

 private:
  Box box_;
  Function f_;
  Function slope_;
};

AffineProblem over_rows(const test::Dense& m, const std::vector<double>& q, const test::Dense& a,
                        const std::vector<double>& row_lower, const std::vector<double>& row_upper,
                        double lower, double upper) {
  const Vector constant = distributed(q);
  return {distributed_matrix(m), constant,
          std::make_unique<Polyhedron>(Vector(constant.layout(), lower),
                                       Vector(constant.layout(), upper), distributed_matrix(a),
                                       distributed(row_lower), distributed(row_upper))};
}

AffineProblem complementarity(const test::Dense& m, const std::vector<double>& q) {
  const Vector constant = distributed(q);
  return {distributed_matrix(m), constant, std::make_unique<Box>(constant.layout(), 0, kInfinity)};
}

TEST(Auto, LeavesALocalMinimumOfTheResidualForAnyNumberOfCopies) {
  for (const Index copies : {1, 10}) {
    Scalars problem(
        copies, [](double x) { return (x - 1) * (x - 1) - 1.01; },
        [](double x) { return 2 * (x - 1); });
    // The Jacobian is negative at first, which must not make a factorization print warnings.
    testing::internal::CaptureStdout();
    const Solution found = solve(problem);
    EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
    EXPECT_TRUE(found.summary.solved()) << found.summary.message;
    EXPECT_THAT(found.x.gather(), testing::Each(testing::DoubleNear(1 + std::sqrt(1.01), 1e-8)));
  }
}

// Every Newton step from 0 points out of the set, and the solution lies beyond a deep valley.
TEST(Auto, NamesTheStageThatCrossesAValley) {
  Scalars problem(
      2, [](double x) { return -0.01 - 50 * x + x * x * x / 100; },
      [](double x) { return -50 + 3 * x * x / 100; });
  const Solution found = solve(problem);
  EXPECT_TRUE(found.summary.solved()) << found.summary.message;
  EXPECT_THAT(found.x.gather(), testing::Each(testing::DoubleNear(70.710778, 1e-5)));
  EXPECT_THAT(
      found.summary.history,
      testing::Contains(testing::Field(
          &Iteration::step, testing::AnyOf("proximal", "homotopy", "perturbed", "restart"))));
}

// A strictly positive matrix gives a solution for every q, but is far from monotone.
TEST(Auto, SolvesIndefiniteComplementarityProblems) {
  constexpr int kSize = 8;
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    std::uint64_t key = scramble(seed);
    test::Dense m(kSize, std::vector<double>(kSize));
    std::vector<double> q(kSize);
    for (int i = 0; i < kSize; ++i) {
      for (int j = 0; j < kSize; ++j) m[i][j] = (i == j ? 0.1 : 3) * uniform_hash(key++) + 0.01;
      q[i] = 0.3 - uniform_hash(key++);
    }
    AffineProblem problem = complementarity(m, q);
    const std::vector<double> x = solve(problem).x.gather();
    for (int i = 0; i < kSize; ++i) {
      double force = q[i];
      for (int j = 0; j < kSize; ++j) force += m[i][j] * x[j];
      EXPECT_NEAR(std::min(x[i], force), 0, 1e-8) << "seed " << seed;
    }
  }
}

TEST(Auto, StartsJustInsideTheBoundsWhereFIsUndefinedOnThem) {
  Scalars problem(
      3, [](double x) { return std::log(x / 7); }, [](double x) { return 1 / x; });
  const Solution found = solve(problem);
  EXPECT_TRUE(found.summary.solved()) << found.summary.message;
  EXPECT_THAT(found.x.gather(), testing::Each(testing::DoubleNear(7, 1e-6)));
}

// The rows repeat, one is empty, and two inequalities leave no interior. Units differ by 1e8.
TEST(Auto, CopesWithDependentRowsAndNoInterior) {
  for (const Inner inner : {Inner::automatic, Inner::interior_point, Inner::semismooth}) {
    AffineProblem problem =
        over_rows({{1, 0, 0}, {0, 1, 0}, {0, 0, 0}}, {0, 0, 1},
                  {{1e4, 1e4, 0}, {1e-4, 1e-4, 0}, {0, 0, 0}, {0, 1, -1}, {0, 1, -1}},
                  {4e4, 4e-4, -1, 0, -kInfinity}, {4e4, 4e-4, 1, kInfinity, 0}, 0, kInfinity);
    Options options;
    options.inner.solver = inner;
    const Solution found = solve(problem, options);
    EXPECT_TRUE(found.summary.solved()) << found.summary.message;
    EXPECT_THAT(found.x.gather(), testing::Pointwise(testing::DoubleNear(1e-6), {2.5, 1.5, 1.5}));
  }
}

TEST(Diagnosis, AnEmptySetGetsACertificateAndItsRows) {
  for (const char* method : {"auto", "newton"}) {
    // x1 + x2 ≥ 3 and x1 − x3 ≤ −1 with x2, x3 ≤ 1.5. The middle row has no part in it.
    AffineProblem problem =
        over_rows({{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {0, 0, 0}, {{1, 1, 0}, {0, 1, 1}, {1, 0, -1}},
                  {3, 0, -kInfinity}, {kInfinity, 9, -1}, 0, 1.5);
    Options options;
    options.method = method;
    const Solution found = solve(problem, options);
    EXPECT_EQ(found.summary.status, Status::infeasible) << found.summary.message;
    EXPECT_THAT(found.summary.message, testing::AllOf(HasSubstr("set is empty"), HasSubstr("row 1"),
                                                      HasSubstr("row 3"), Not(HasSubstr("row 2"))));
    ASSERT_TRUE(found.certificate);
    const std::vector<double> y = found.certificate->multipliers.gather();
    EXPECT_GT(y[0], 0);
    EXPECT_LT(y[2], 0);
    const double most = 1.5 * (std::max(y[0] + y[2], 0.0) + y[0] - y[2]);
    EXPECT_GT(3 * y[0] - y[2], most + 0.1);
    // `auto` seeks the proof before the semismooth solver, which would add 400 iterations.
    if (options.method == "auto") {
      EXPECT_LT(found.summary.work.inner_iterations, 200);
    }
  }
}

TEST(Diagnosis, AMonotoneProblemWithNoSolutionGetsItsDirection) {
  AffineProblem problem = complementarity({{1, -1, 0}, {-1, 1, 0}, {0, 0, 1}}, {-1, 0.5, -2});
  const Solution found = solve(problem);
  EXPECT_EQ(found.summary.status, Status::infeasible) << found.summary.message;
  ASSERT_TRUE(found.certificate);
  EXPECT_THAT(found.certificate->direction.gather(),
              testing::Pointwise(testing::DoubleNear(1e-9), {1.0, 1.0, 0.0}));
}

TEST(Diagnosis, AnUnboundedLinearProgramGetsItsRay) {
  AffineProblem problem =
      over_rows({{0, 0}, {0, 0}}, {-1, 0}, {{1, -2}}, {-kInfinity}, {5}, 0, kInfinity);
  const Solution found = solve(problem);
  EXPECT_EQ(found.summary.status, Status::infeasible) << found.summary.message;
  ASSERT_TRUE(found.certificate);
  const std::vector<double> ray = found.certificate->direction.gather();
  EXPECT_GT(ray[0], 0.1);
  EXPECT_LE(ray[0] - 2 * ray[1], 1e-9);
}

TEST(Diagnosis, AHugeSolutionIsNotMistakenForInfeasibility) {
  const test::Dense identity = {{1, 0}, {0, 1}};
  const std::vector<std::pair<test::Dense, std::vector<double>>> cases = {
      {{{1, -1}, {-1, 1 + 0x1p-17}}, {1, 0}}, {{{1, 0x1p-30}, {-1, 0}}, {2, -1}}};
  Options options;
  options.method = "newton";
  for (const auto& [a, least] : cases) {
    AffineProblem problem =
        over_rows(identity, {0, 0}, a, least, {kInfinity, kInfinity}, -kInfinity, kInfinity);
    const Summary summary = solve(problem, options).summary;
    EXPECT_NE(summary.status, Status::infeasible) << summary.message;
  }
}

TEST(Diagnosis, ALargeNumberElsewhereDoesNotHideAnEmptySet) {
  AffineProblem problem = over_rows({{1, 0}, {0, 1}}, {-1e9, 0}, {{0, 1}, {0, 1}},
                                    {1e-5, -kInfinity}, {kInfinity, 0}, -kInfinity, kInfinity);
  EXPECT_THAT(solve(problem).summary.message, HasSubstr("set is empty"));
}

TEST(Diagnosis, ATightToleranceIsNotMistakenForInfeasibility) {
  AffineProblem problem = over_rows({{3, 1}, {-1, 7}}, {-1e9, 0.1}, {{0.1, 0.7}}, {1e9 / 3},
                                    {1e9 / 3}, -kInfinity, kInfinity);
  Options options;
  options.tolerance = 1e-30;
  const Solution found = solve(problem, options);
  EXPECT_LT(found.summary.residual, 1e-5);
  if (found.summary.residual > 0) {
    EXPECT_THAT(found.summary.message, HasSubstr("rounding"));
  }
}

TEST(Diagnosis, AStallSaysThatFHadNoValue) {
  Scalars problem(
      3, [](double x) { return x == 0 ? -1 : std::nan(""); }, [](double) { return 1.0; });
  const Summary summary = solve(problem).summary;
  EXPECT_EQ(summary.status, Status::stalled);
  EXPECT_THAT(summary.message, HasSubstr("F was undefined or not finite at"));
}

TEST(Diagnosis, AStallNamesTheWorstVariables) {
  Scalars problem(
      1, [](double x) { return -1 - x * x; }, [](double x) { return -2 * x; });
  Options options;
  options.method = "newton";
  const Solution found = solve(problem, options);
  EXPECT_EQ(found.summary.status, Status::stalled);
  EXPECT_THAT(found.summary.message, HasSubstr("variable price0 (-1)"));

  Scalars three(3, nullptr, nullptr);
  EXPECT_EQ(describe_worst(three, distributed({1, 2, 3}), distributed({0.5, 0, -4}), found.y, 5),
            "variable price2 (-4), variable price0 (0.5)");
}

}  // namespace
}  // namespace minty
