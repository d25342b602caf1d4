#include <minty/merit/gap_functions.hpp>
#include <minty/merit/natural_residual.hpp>
#include <minty/merit/regularizer.hpp>
#include <minty/methods/sensitivity.hpp>
#include <minty/methods/solve.hpp>
#include <minty/problem/problem.hpp>

#include "support.hpp"

namespace release_1_0 {
namespace {

// φ = ‖d‖², as a regularizer of the user's own.
class Squares final : public Regularizer {
 public:
  double value(const Vector& /*x*/, const Vector& d) const override { return d.dot(d); }
  Vector gradient(const Vector& /*x*/, const Vector& d) const override { return moved(d, 1, d); }
  std::shared_ptr<const Jacobian> hessian(const Vector& x, const Vector& /*d*/) const override {
    return std::make_shared<Jacobian>(Matrix::from_diagonal(Vector(x.layout(), 2)));
  }
  std::optional<Vector> diagonal_hessian(const Vector& x, const Vector& /*d*/) const override {
    return Vector(x.layout(), 2);
  }
  std::optional<Vector> drift(const Vector& /*x*/, const Vector& d) const override {
    return moved(d, -3, d);
  }
  bool is_quadratic() const override { return true; }
  bool is_zero() const override { return false; }
};

// It has all its columns from the start, and judges a point by its distance from the solution.
class Generated final : public Skewed, private ColumnGeneration {
 public:
  ColumnGeneration* column_generation() override { return this; }

  double least = kInfinity;

 private:
  double regenerate(Vector& x) override {
    const double distance = (x - spread({1, 2})).norm();
    if (distance < least) best_ = x;
    least = std::min(least, distance);
    return distance;
  }
  void restore_best(Vector& x) override { x = best_; }

  Vector best_ = start();
};

}  // namespace

TEST(Solve, WithOptionsAndCallbacks) {
  Skewed problem;
  std::size_t heard = 0;
  std::vector<double> seen;
  const Options options = {
      .method = "newton",
      .parameters = {{"beta", "0.8"}},
      .regularizer = std::make_shared<Squares>(),
      .modulus = 1.5,
      .inner = {.solver = Inner::interior_point, .linear = Linear::direct},
      .partition = false,
      .tolerance = 1e-10,
      .max_iterations = 50,
      .time_limit = kInfinity,
      .start = spread({0, 0}),
      .start_multipliers = std::nullopt,
      .listener = [&](const Iteration& /*iteration*/) { return ++heard > 0; },
      .monitor = [&](const Iteration&, const Vector& x, const Vector&) { seen = x.gather(); },
      .should_stop = [] { return false; }};
  const Solution solution = solve(problem, options);
  const Summary& summary = solution.summary;
  EXPECT_EQ(summary.status, Status::solved);
  EXPECT_EQ(summary.method, "newton");
  EXPECT_LE(summary.residual, options.tolerance);
  EXPECT_EQ(summary.modulus, 1.5);
  EXPECT_EQ(summary.history.size(), heard);
  EXPECT_THAT(solution.x.gather(), near({1, 2}, 1e-9));
  EXPECT_THAT(seen, near({1, 2}, 1e-9));
}

TEST(Solve, FailuresReturnAndBadOptionsThrow) {
  Skewed problem;
  EXPECT_EQ(solve(problem, {.max_iterations = 0}).summary.status, Status::iteration_limit);
  EXPECT_EQ(solve(problem, {.should_stop = [] { return true; }}).summary.status,
            Status::interrupted);
  EXPECT_THROW(solve(problem, {.method = "none"}), Error);
  EXPECT_THAT(methods(), testing::Contains(testing::Field(&MethodInfo::name, "newton")));
}

TEST(Solve, AgainAfterAChange) {
  Skewed problem;
  Solver solver({.tolerance = 1e-6});
  solver.options().tolerance = 1e-10;
  EXPECT_THAT(solver.solve(problem).x.gather(), near({1, 2}, 1e-9));
  problem.target.scale(2);
  EXPECT_THAT(solver.solve(problem).x.gather(), near({2, 4}, 1e-9));
  solver.reset();
  EXPECT_EQ(solver.solve(problem).summary.history.at(0).residual, 5);
}

TEST(Solve, WithColumnGeneration) {
  Generated problem;
  const Solution solution = solve(problem);
  EXPECT_THAT(solution.x.gather(), near({1, 2}));
  EXPECT_EQ(solution.summary.residual, problem.least);
}

TEST(Solve, Sensitivities) {
  Skewed problem;
  Skewed above;
  above.target = spread({9, 3});
  const Solution solution = solve(problem);
  const DataDerivative change = difference_quotient(problem, above, 1, solution);
  Sensitivity sensitivity(problem, solution, InnerOptions());
  EXPECT_EQ(sensitivity.warning(), "");
  EXPECT_THAT(sensitivity.forward(change).x.gather(), near({2, 1}));
  EXPECT_NEAR(sensitivity.adjoint(spread({1, 1})).dot(change), 3, 1e-6);
}

TEST(Merit, Residuals) {
  const Skewed problem;
  const Vector x = spread({0, 0});
  const Vector f = spread({-4, -3});
  const Vector y(split(0));
  EXPECT_EQ(natural_residual(problem.set(), x, f, y), 4);
  EXPECT_EQ(worst_entries(problem, x, f, y, 1).at(0).name, "variable east");
  EXPECT_THAT(describe_worst(problem, x, f, y), HasSubstr("west"));
}

// At x = 0, F is −(4, 3).
TEST(Merit, Gaps) {
  Skewed problem;
  const Vector x = spread({0, 0});
  EXPECT_NEAR(regularized_gap(problem, x).value, 12.5, 1e-6);
  EXPECT_NEAR(primal_gap(problem, x).value, 70, 1e-6);
  EXPECT_NEAR(dual_gap(problem, x).value, -25.0 / 8, 1e-6);
  EXPECT_NEAR(dual_generalized_gap(problem, x, zero_regularizer()).value, -25.0 / 8, 1e-6);
  EXPECT_NEAR(smith_gap(problem, x, std::vector{spread({10, 0}), spread({0, 10})}, 2).value, 2500,
              1e-6);
  EXPECT_GE(distance_bound(problem, x, 2), std::sqrt(5));
}

// Each of these is G = 2 I.
TEST(Merit, Regularizers) {
  Skewed problem;
  const auto doubling = [](const Vector& x) {
    return Matrix::from_diagonal(Vector(x.layout(), 2));
  };
  const SmoothMap gradient = {[](const Vector& x) { return moved(x, 1, x); }, doubling};
  const Vector x = spread({0, 0});
  for (const RegularizerPtr& regularizer : std::vector<RegularizerPtr>{
           std::make_shared<Squares>(), quadratic_regularizer(2),
           quadratic_regularizer(spread({2, 2})), quadratic_regularizer(doubling(x)),
           iterate_regularizer(doubling, nullptr), symmetrization(problem),
           separable_regularizer([](Index, double t) {
             return Derivatives{t * t, 2 * t, 2};
           }),
           convex_regularizer([](const Vector& v) { return v.dot(v); }, gradient)}) {
    EXPECT_NEAR(generalized_gap(problem, x, regularizer).value, 6.25, 1e-6);
  }
  const RegularizerPtr noor =
      asymmetric_regularizer({.apply = gradient.apply, .jacobian = gradient.jacobian});
  EXPECT_THAT(solve(problem, {.method = "successive", .regularizer = noor}).x.gather(),
              near({1, 2}));
}

}  // namespace release_1_0
