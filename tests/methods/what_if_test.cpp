// Re-solves, callbacks and sensitivities.

#include <fmt/core.h>

#include <cmath>

#include "minty/methods/sensitivity.hpp"
#include "minty/sets/ball.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "problems/affine/affine_problem.hpp"
#include "problems/catalog.hpp"
#include "problems/market/market.hpp"
#include "tests/support/planted.hpp"

namespace minty {
namespace {

using Family = std::function<std::unique_ptr<Problem>(double)>;

Solution solve_tightly(Problem& problem) {
  Options options;
  options.tolerance = 1e-13;
  Solution solution = solve(problem, options);
  EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
  return solution;
}

// Compares the forward and the adjoint derivative at `value` with differences of re-solves.
void expect_derivatives(const Family& family, double value, const InnerOptions& options = {}) {
  constexpr double kStep = 2e-6;
  const auto problem = family(value);
  const auto below = family(value - kStep);
  const auto above = family(value + kStep);
  const Solution solution = solve_tightly(*problem);
  const Solution low = solve_tightly(*below);
  const Solution high = solve_tightly(*above);
  Vector dx = high.x - low.x;
  dx.scale(0.5 / kStep);
  EXPECT_GT(dx.max_norm(), 1e-2);

  Sensitivity sensitivity(*problem, solution, options);
  EXPECT_EQ(sensitivity.warning(), "");
  const DataDerivative change = difference_quotient(*below, *above, 2 * kStep, solution);
  const SolutionDerivative forward = sensitivity.forward(change);
  EXPECT_LT((forward.x - dx).max_norm(), 1e-5 * dx.max_norm());
  EXPECT_LT(moved(forward.y, -0.5 / kStep, high.y - low.y).max_norm(), 1e-5);
  Vector gradient(dx.layout());
  for (Index i = 0; i < dx.local_size(); ++i) gradient[i] = 1 + std::sin(dx.layout().begin() + i);
  EXPECT_NEAR(sensitivity.adjoint(gradient).dot(change) / gradient.dot(dx), 1, 1e-5);
}

Family built_in(const std::string& name, std::int64_t size, const std::string& parameter) {
  return [=](double value) {
    const catalog::Request request = {size, 1, {{parameter, fmt::format("{}", value)}}};
    return catalog::make(Comm::world(), name, request).problem;
  };
}

TEST(Sensitivity, MatchesResolvesOfTheMarket) {
  expect_derivatives(built_in("market", 400, "demand"), 1);
  expect_derivatives(built_in("market", 400, "spill"), 0.9, {.linear = Linear::krylov});
}

TEST(Sensitivity, MatchesResolvesOfTheObstacle) {
  expect_derivatives(built_in("obstacle", 33, "lift"), 0);
  expect_derivatives(built_in("obstacle", 41, "load"), 0.1, {.linear = Linear::krylov});
}

Matrix asymmetric() { return test::distributed_matrix({{2, 1, 0}, {-1, 3, 1}, {0.5, 0, 1}}); }

// The parameter moves F, A, a bound that holds, and two rows that hold, of which one is an
// equation.
TEST(Sensitivity, FollowsEveryPartOfAPolyhedron) {
  const Family family = [](double p) {
    const Matrix m =
        test::distributed_matrix({{2, 1, 0, 0}, {-1, 3, 1, 0}, {0, 0, 1, 1}, {p, 0, 0, 1}});
    auto set = std::make_unique<Polyhedron>(
        test::distributed({-kInfinity, -9, -9, -9}), test::distributed({9, 9, 9, 0.1 * p}),
        test::distributed_matrix({{1, p, 0, 0}, {0, 1, 1, 1}, {1, 0, 1, 0}}),
        test::distributed({2 * p, -kInfinity, -20}), test::distributed({2 * p, 0.3 * p, 20}));
    return std::make_unique<AffineProblem>(m, test::distributed({p, -3, -2, -9}), std::move(set));
  };
  expect_derivatives(family, 1);
}

TEST(Sensitivity, WorksOnABall) {
  const Family family = [](double p) {
    return std::make_unique<AffineProblem>(asymmetric(), test::distributed({-4 * p, 3, 1}),
                                           std::make_unique<Ball>(test::distributed({0, 0, 0}), 1));
  };
  expect_derivatives(family, 1);
}

// A planted problem, with p times a fixed vector added to F.
class Pushed final : public Problem {
 public:
  Pushed(const test::Planting& planting, double push) : planted_(planting), push_(push) {}

  const Set& set() const override { return planted_.set(); }
  bool evaluate(const Vector& x, Vector& f) override {
    f = planted_.force(x);
    for (Index i = 0; i < f.local_size(); ++i) f[i] += push_ * std::cos(x.layout().begin() + i);
    return true;
  }
  Jacobian jacobian(const Vector& x) override { return planted_.jacobian(x); }

 private:
  test::Planted planted_;
  double push_;
};

TEST(Sensitivity, WorksWithEachFormOfJacobian) {
  using test::Form;
  using test::Shape;
  for (const Form form : {Form::assembled, Form::factored, Form::matrix_free}) {
    for (const Shape shape : {Shape::box, Shape::simplices}) {
      SCOPED_TRACE(to_string(form) + " " + to_string(shape));
      const test::Planting planting = {.shape = shape, .form = form};
      expect_derivatives([&](double p) { return std::make_unique<Pushed>(planting, p); }, 0.01);
    }
  }
}

AffineProblem on_orthant(const Matrix& m, const std::vector<double>& q) {
  return {m, test::distributed(q), std::make_unique<Box>(m.row_layout(), 0, kInfinity)};
}

TEST(Sensitivity, WarnsOfADegenerateSolution) {
  // At x = (1, 0, 0), the second force is 0 too.
  AffineProblem problem = on_orthant(asymmetric(), {-2, 1, 1});
  const std::string warning = Sensitivity(problem, solve(problem)).warning();
  EXPECT_NE(warning.find("degenerate"), std::string::npos);
  EXPECT_TRUE(warning.ends_with("at variable 2")) << warning;
}

TEST(Sensitivity, RefusesQuestionsWithNoAnswer) {
  AffineProblem problem = on_orthant(test::distributed_matrix({{1, 1}, {1, 1}}), {-2, -2});
  Options options;
  options.start = test::distributed({1, 1});
  Solution solution = solve(problem, options);
  Sensitivity sensitivity(problem, solution);
  EXPECT_NEAR(sensitivity.forward({test::distributed({1, 1})}).x.dot(solution.x), -1, 1e-9);
  const auto refuses = [&](const std::string& text, const std::vector<double>& force) {
    return test::throws(Error::Kind::input, text,
                        [&] { sensitivity.forward({test::distributed(force)}); });
  };
  EXPECT_TRUE(refuses("no derivative", {1, 0}));
  EXPECT_TRUE(refuses("do not match", {1}));
  AffineProblem changed = on_orthant(problem.matrix(), {-3, -3});
  EXPECT_TRUE(
      test::throws(Error::Kind::input, "no longer", [&] { Sensitivity(changed, solution); }));
  solution.summary.status = Status::stalled;
  EXPECT_TRUE(test::throws(Error::Kind::input, "ended as stalled",
                           [&] { Sensitivity(problem, solution); }));
}

TEST(Solver, StartsFromTheLastSolutionUntilTheShapeChangesOrItIsReset) {
  market::MarketProblem problem(Comm::world(), {.size = 400});
  Solver solver;
  const Summary first = solver.solve(problem).summary;
  EXPECT_EQ(solver.solve(problem).summary.iterations, 0);

  problem.set_demand(1.01);
  const Solution warm = solver.solve(problem);
  market::MarketProblem fresh(Comm::world(), {.size = 400, .demand = 1.01});
  const Solution cold = solve(fresh);
  EXPECT_TRUE(warm.summary.solved());
  EXPECT_LT((warm.x - cold.x).max_norm(), 1e-7);
  EXPECT_LT(warm.summary.work.inner_iterations, cold.summary.work.inner_iterations);
  EXPECT_LT(warm.summary.iterations, first.iterations);

  solver.reset();
  EXPECT_EQ(solver.solve(problem).summary.iterations, cold.summary.iterations);
  market::MarketProblem other(Comm::world(), {.size = 40});
  EXPECT_EQ((solver.solve(other).x - solve(other).x).max_norm(), 0);
}

TEST(Solver, KeepsMultipliersAndSeesNewRows) {
  const auto with_row = [](double slope) {
    auto set =
        std::make_unique<Polyhedron>(test::distributed({-9, -9, -9}), test::distributed({9, 9, 9}),
                                     test::distributed_matrix({{1, slope, 1}}),
                                     test::distributed({4}), test::distributed({kInfinity}));
    return AffineProblem(asymmetric(), test::distributed({1, 1, 1}), std::move(set));
  };
  for (const char* method : {"auto", "newton"}) {
    Solver solver;
    solver.options().method = method;
    AffineProblem problem = with_row(1);
    EXPECT_GT(solver.solve(problem).y.max_norm(), 1);
    EXPECT_EQ(solver.solve(problem).summary.iterations, 0) << method;
    AffineProblem changed = with_row(2);
    EXPECT_LT((solver.solve(changed).x - solve(changed).x).max_norm(), 1e-7) << method;
  }
}

TEST(Callbacks, TheMonitorSeesEachIterate) {
  test::Planted problem({});
  std::vector<double> errors;
  Options options;
  options.monitor = [&](const Iteration& iteration, const Vector& x, const Vector& /*y*/) {
    EXPECT_EQ(iteration.number, std::ssize(errors));
    errors.push_back(problem.error(x));
  };
  const Solution solution = solve(problem, options);
  EXPECT_EQ(errors.size(), solution.summary.history.size());
  EXPECT_EQ(errors.back(), problem.error(solution.x));
}

TEST(Callbacks, OneRankCanStopAnInnerSolve) {
  test::Planted problem({.bend = 0});
  Options options;
  int asked = 0;
  if (Comm::world().rank() == Comm::world().size() - 1) {
    options.should_stop = [&] { return ++asked > 2; };
  }
  const Summary summary = solve(problem, options).summary;
  EXPECT_EQ(summary.status, Status::interrupted);
  EXPECT_EQ(summary.work.inner_iterations, 1);
}

// The obstacle by its products alone, on which GMRES needs hundreds of iterations.
class SlowForKrylov final : public Problem {
 public:
  const Set& set() const override { return plain_->set(); }
  bool evaluate(const Vector& x, Vector& f) override { return plain_->evaluate(x, f); }
  Jacobian jacobian(const Vector& x) override {
    const auto product = [this, whole = plain_->jacobian(x)](const Vector& v, Vector& result) {
      ++products;
      result = whole.apply(v);
    };
    return MatrixFree{x.layout(), product, {}, {}};
  }

  int products = 0;

 private:
  std::unique_ptr<Problem> plain_ = built_in("obstacle", 200, "load")(1);
};

TEST(Callbacks, AStopIsHeardWithinAKrylovSolve) {
  SlowForKrylov problem;
  const Options options = {.inner = {Inner::semismooth},
                           .should_stop = [&] { return problem.products > 30; }};
  EXPECT_EQ(solve(problem, options).summary.status, Status::interrupted);
  // Judging the point returned takes a few of these.
  EXPECT_LT(problem.products, 90);
}

}  // namespace
}  // namespace minty
