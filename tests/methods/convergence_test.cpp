#include <cmath>

#include "tests/methods/rates.hpp"
#include "tests/support/planted.hpp"

namespace minty {
namespace {

using test::expect_falling_merit;
using test::expect_rate;
using test::Form;
using test::is_solved;
using test::kTight;
using test::Planted;
using test::Shape;
using test::Traced;

Traced trace(Planted& problem, const std::string& method, double reach, double tolerance = kTight) {
  std::vector<double> distances;
  const auto note = [&](const Vector& x) { distances.push_back((x - problem.solution()).norm()); };
  problem.before_jacobian = note;
  Options options;
  options.method = method;
  options.tolerance = tolerance;
  options.start = problem.around_solution(reach);
  Solution found = solve(problem, options);
  problem.before_jacobian = nullptr;
  note(found.x);
  return {std::move(found), distances};
}

class Convergence : public testing::TestWithParam<std::tuple<Shape, Form>> {
 protected:
  test::Planting planting_ = {std::get<Shape>(GetParam()), std::get<Form>(GetParam())};
};

TEST_P(Convergence, NewtonDescendsFromAfarAndEndsQuadratically) {
  Planted problem(planting_);
  const Traced run = trace(problem, "newton", 1000);
  EXPECT_TRUE(is_solved(problem, run.found, kTight));
  EXPECT_LT(problem.error(run.found.x), 1e-9);
  EXPECT_LE(run.found.summary.iterations, 25);
  expect_falling_merit(run.found.summary);
  expect_rate(run, 0.3, 3, 2);
}

TEST_P(Convergence, NewtonDampsStepsThatWouldOvershoot) {
  planting_.bend = 50;
  planting_.modulus = 0.05;
  Planted problem(planting_);
  const Solution found = trace(problem, "newton", 20, 1e-9).found;
  EXPECT_TRUE(is_solved(problem, found, 1e-9));
  EXPECT_LT(problem.error(found.x), 1e-7);
  const std::vector<Iteration>& history = found.summary.history;
  EXPECT_TRUE(std::any_of(history.begin() + 1, history.end(),
                          [](const Iteration& iteration) { return iteration.step_length < 1; }));
}

TEST_P(Convergence, NewtonProximalIsSuperlinear) {
  Planted problem(planting_);
  const Traced run = trace(problem, "newton-proximal", 10);
  EXPECT_TRUE(is_solved(problem, run.found, kTight));
  expect_rate(run, 1e-2, 2, 1.25);
}

TEST_P(Convergence, NewtonProximalNeverLeavesASolutionOfASingularOrSkewProblem) {
  planting_.modulus = 0;
  for (const bool skew : {false, true}) {
    if (skew) planting_.diagonal = planting_.bend = 0;
    Planted problem(planting_);
    const Traced run = trace(problem, "newton-proximal", 3, 1e-9);
    EXPECT_TRUE(is_solved(problem, run.found, 1e-9)) << "skew: " << skew;
    EXPECT_GE(run.distances.size(), 3);
    for (std::size_t k = 1; k < run.distances.size(); ++k) {
      EXPECT_LE(run.distances[k], run.distances[k - 1] + 1e-8) << k << ", skew: " << skew;
    }
  }
}

TEST_P(Convergence, AutoSolvesStronglyMonotoneSingularAndSkewProblems) {
  Planted strong(planting_);
  const Solution found = trace(strong, "auto", 1000).found;
  EXPECT_TRUE(is_solved(strong, found, kTight));
  EXPECT_LT(strong.error(found.x), 1e-9);
  EXPECT_LT((found.y - strong.multipliers()).max_norm(), 1e-8);
  EXPECT_LE(found.summary.iterations, 25);
  planting_.modulus = 0;
  Planted singular(planting_);
  EXPECT_TRUE(is_solved(singular, trace(singular, "auto", 3, 1e-9).found, 1e-9));
  planting_.diagonal = planting_.bend = 0;
  Planted skew(planting_);
  EXPECT_TRUE(is_solved(skew, trace(skew, "auto", 3, 1e-9).found, 1e-9));
}

// The tests of the inner solvers cover every pairing.
INSTANTIATE_TEST_SUITE_P(Planted, Convergence,
                         testing::Values(std::tuple(Shape::box, Form::assembled),
                                         std::tuple(Shape::box, Form::factored),
                                         std::tuple(Shape::simplices, Form::matrix_free),
                                         std::tuple(Shape::simplices, Form::factored),
                                         std::tuple(Shape::polyhedron, Form::assembled)),
                         [](const auto& test) {
                           return to_string(std::get<Shape>(test.param)) + "_" +
                                  to_string(std::get<Form>(test.param));
                         });

TEST(BlockDescent, SolvesOnABoxAndOnSimplicesWithAFallingGap) {
  for (const Shape shape : {Shape::box, Shape::simplices}) {
    for (const Form form : {Form::assembled, Form::matrix_free}) {
      SCOPED_TRACE(to_string(shape) + " " + to_string(form));
      Planted problem({.shape = shape, .form = form, .modulus = 2, .bend = 2});
      const Solution found = trace(problem, "block-descent", 10, 1e-9).found;
      EXPECT_TRUE(is_solved(problem, found, 1e-9));
      EXPECT_LT(problem.error(found.x), 1e-8);
      EXPECT_LE(found.summary.iterations, 300);
      EXPECT_EQ(found.summary.work.newton_steps, 0);
      expect_falling_merit(found.summary);
    }
  }
}

TEST(BlockDescent, RefusesASetThatIsNoProduct) {
  Planted problem({.shape = Shape::polyhedron});
  EXPECT_TRUE(test::throws(Error::Kind::input, "Cartesian product",
                           [&] { trace(problem, "block-descent", 1); }));
}

}  // namespace
}  // namespace minty
