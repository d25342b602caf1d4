#include "minty/inner/inner_solver.hpp"
#include "minty/methods/solve.hpp"
#include "minty/sets/polyhedron.hpp"
#include "tests/sets/curved_sets.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

// A diagonal that falls from 1 to `least`, plus `skew` times a sparse skew matrix.
Matrix monotone_band(const Layout& layout, double least, double skew) {
  const Index n = layout.global_size();
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    rows.add(i, least > 0 ? std::pow(least, static_cast<double>(i) / (n - 1)) : 0);
    for (const int offset : {1, 4}) {
      const Index before = (i + n - offset) % n;
      rows.add((i + offset) % n, skew * test::noise_at(i, offset));
      rows.add(before, -skew * test::noise_at(before, offset));
    }
    rows.end_row();
  }
  return {layout, layout, rows};
}

// F(x) = M (x − x*) + h(x) − h(x*) + x* − p with the rising h(t) = t + √(1 + t²). The projection x*
// of p solves it, because p − x* is normal to the set there.
class PlantedByProjection final : public Problem {
 public:
  PlantedByProjection(const Set& set, const Vector& p, double skew = 2)
      : PlantedByProjection(set, p, test::nearest_point(set, p), skew) {}
  PlantedByProjection(const Set& set, Vector p, Vector solution, double skew)
      : set_(set),
        m_(monotone_band(set.layout(), 0.5, skew)),
        p_(std::move(p)),
        solution_(std::move(solution)) {}

  const Vector& solution() const { return solution_; }
  const Set& set() const override { return set_; }
  Vector start() const override { return test::noise(set_.layout(), 99, 30); }

  bool evaluate(const Vector& x, Vector& f) override {
    m_.apply(x - solution_, f);
    for (Index i = 0; i < x.local_size(); ++i) {
      f[i] += x[i] + std::hypot(1, x[i]) - std::hypot(1, solution_[i]) - p_[i];
    }
    return true;
  }

  Jacobian jacobian(const Vector& x) override {
    Vector slopes = x;
    for (double& t : slopes.local()) t = 1 + t / std::hypot(1, t);
    return m_.plus(1, Matrix::from_diagonal(slopes));
  }

 private:
  const Set& set_;
  Matrix m_;
  Vector p_;
  Vector solution_;
};

Summary expect_planted_solution(PlantedByProjection problem, const std::string& method,
                                double tolerance = 1e-12) {
  Options options;
  options.method = method;
  options.tolerance = tolerance;
  const Solution found = solve(problem, options);
  EXPECT_TRUE(found.summary.solved()) << method << ": " << found.summary.message;
  EXPECT_LT((found.x - problem.solution()).max_norm(), 100 * tolerance) << method;
  return found.summary;
}

void expect_newton_methods_solve(const Set& set, const Vector& p) {
  expect_planted_solution({set, p}, "auto");
  expect_planted_solution({set, p}, "newton-proximal");
  const std::vector<Iteration> history = expect_planted_solution({set, p}, "newton").history;
  int close = 0;
  for (std::size_t k = 1; k < history.size(); ++k) {
    const double before = history[k - 1].residual;
    if (before > 0.1) continue;
    ++close;
    EXPECT_EQ(history[k].step_length, 1);
    EXPECT_LE(history[k].residual, std::max(10 * before * before, 1e-12));
  }
  EXPECT_GE(close, 2);
}

TEST(NaturalNewton, SolvesOnABall) {
  const auto ball = test::some_ball(12);
  const Vector outside = test::noise(ball->layout(), 1, 2);
  expect_newton_methods_solve(*ball, outside);
  expect_newton_methods_solve(*ball, moved(ball->centre(), 0.05, outside));
  // On the sphere with no force, so without strict complementarity.
  expect_newton_methods_solve(*ball, test::nearest_point(*ball, outside));
}

TEST(NaturalNewton, SolvesOnAProductOfABallABoxAndSimplices) {
  const CartesianProduct set = test::ball_box_simplices(8);
  expect_newton_methods_solve(set, test::noise(set.layout(), 2, 2));
}

TEST(NaturalNewton, SolvesOnAUsersCone) {
  for (const bool with_derivative : {true, false}) {
    const ProjectedSet cone = test::second_order_cone(8, with_derivative);
    expect_newton_methods_solve(cone, test::noise(cone.layout(), 3, 2));
  }
}

TEST(NaturalNewton, RefusesSolversThatNeedLinearConstraints) {
  const auto ball = test::some_ball(6);
  PlantedByProjection problem(*ball, test::noise(ball->layout(), 1));
  Options options;
  options.inner = {.solver = Inner::interior_point};
  EXPECT_TRUE(test::throws(Error::Kind::input, "interior-point", [&] { solve(problem, options); }));
  options.inner = {.linear = Linear::direct};
  EXPECT_TRUE(test::throws(Error::Kind::input, "direct", [&] { solve(problem, options); }));
}

// Plants the projection of p, asks for more than rounding allows, and returns the natural residual
// of the step, recomputed.
double linear_residual(const Set& set, const Jacobian& jacobian, const Vector* shift, int seed) {
  const auto product = [&](const Vector& v) {
    Vector result = jacobian.apply(v);
    for (Index i = 0; shift != nullptr && i < v.local_size(); ++i) result[i] += (*shift)[i] * v[i];
    return result;
  };
  const Vector p = test::noise(set.layout(), seed, 2);
  const Vector solution = test::nearest_point(set, p);
  const Vector x = test::nearest_point(set, test::noise(set.layout(), seed + 50, 10));
  const Vector f = moved(solution - p, 1, product(x - solution));
  InnerContext context = {Comm::world(), {}, kInfinity, {}, {}};
  const InnerSolution found = InnerSolver(context).solve(
      {set, std::make_shared<const Jacobian>(jacobian), x, f, no_multipliers(set), shift}, 0);
  EXPECT_LT(context.work.inner_iterations, 100);
  const Vector z = moved(x, 1, found.step);
  EXPECT_LT((test::nearest_point(set, z) - z).max_norm(), 1e-14);
  return set.projection_step(z, moved(f, 1, product(found.step)), Vector(x.layout(), 1.0))
      .max_norm();
}

TEST(NaturalNewton, ReachesRoundingOnSkewIllConditionedAndZeroMatrices) {
  const CartesianProduct set = test::ball_box_simplices(8);
  int seed = 0;
  for (const auto& [least, skew] : {std::pair(0.0, 1.0), {1e-8, 0}, {1e-3, 10}, {0, 0}}) {
    const Matrix m = monotone_band(set.layout(), least, skew);
    EXPECT_LT(linear_residual(set, m, nullptr, ++seed), 1e-13) << least << " " << skew;
  }
}

TEST(NaturalNewton, SolvesALargerSkewProblemWithManyActiveBounds) {
  if (Comm::world().size() > 1) GTEST_SKIP() << "the layout, and so the problem, follows the ranks";
  const CartesianProduct set = test::ball_box_simplices(30);
  for (int seed = 0; seed < 2; ++seed) {
    EXPECT_LT(linear_residual(set, monotone_band(set.layout(), 0, 2), nullptr, seed), 1e-13);
  }
}

TEST(NaturalNewton, TakesEveryFormOfJacobianWithAShift) {
  const auto ball = test::some_ball(9);
  const Layout& layout = ball->layout();
  const Matrix m = monotone_band(layout, 0.1, 1);
  const MatrixFree products = {layout, [&](const Vector& v, Vector& y) { m.apply(v, y); }, {}, {}};
  auto columns = std::make_shared<SparseRows>();
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    columns->add(i % 2, 1);
    columns->end_row();
  }
  const std::vector<Entry> coupling = {{0, 0, 1}, {0, 1, 2}, {1, 0, -2}};
  const Factored factors = {Vector(layout), columns, SparseRows::from_entries(2, coupling)};
  const Vector shift = moved(Vector(layout, 1.0), 1, test::noise(layout, 4));
  for (const Jacobian& jacobian : {Jacobian(m), Jacobian(products), Jacobian(factors)}) {
    EXPECT_LT(linear_residual(*ball, jacobian, &shift, 1), 1e-13);
  }
}

TEST(SolveOnAProduct, TakesBlockDescentOverBallsThatSpanRanks) {
  const CartesianProduct set({test::some_ball(5), test::some_ball(4, 2), test::some_ball(3)});
  expect_planted_solution({set, test::noise(set.layout(), 5, 2), 0.3}, "block-descent", 1e-6);
  const auto ball = test::some_ball(5);
  EXPECT_TRUE(test::throws(Error::Kind::input, "single block", [&] {
    expect_planted_solution({*ball, ball->centre()}, "block-descent");
  }));
}

TEST(SolveOnAProduct, UsesTheRowsOfPolyhedralFactors) {
  const auto box = std::make_shared<Box>(Layout::even(Comm::world(), 2), 0, 1);
  const CartesianProduct projected({box, test::two_simplices()});
  const Vector p = test::noise(projected.layout(), 6, 2);
  // The same set, with the box's upper bounds as rows.
  const Constraints& c = *box->constraints();
  const auto rows = std::make_shared<Polyhedron>(c.lower, Vector(box->layout(), kInfinity),
                                                 Matrix::from_diagonal(c.upper), c.lower, c.upper);
  const CartesianProduct constrained({rows, test::two_simplices()});
  for (const Set* set : {&projected, &constrained}) {
    for (const char* method : {"auto", "newton", "block-descent"}) {
      expect_planted_solution({*set, p, test::nearest_point(projected, p), 0.3}, method, 1e-6);
    }
  }
}

}  // namespace
}  // namespace minty
