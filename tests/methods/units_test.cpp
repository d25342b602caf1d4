// A problem in other units has the same verdict and the same answer, for about the same work.

#include "minty/merit/natural_residual.hpp"
#include "minty/methods/sensitivity.hpp"
#include "tests/support/restated.hpp"

namespace minty {
namespace {

using test::Restated;
using test::Shape;

constexpr std::array<std::pair<double, double>, 4> kUniformUnits = {
    {{1e-3, 2e8}, {5e7, 2e-5}, {1e-9, 1e-9}, {1e9, 1e9}}};

test::Planting planting(Shape shape, bool affine, std::uint64_t seed) {
  return {.shape = shape, .bend = affine ? 0.0 : 5.0, .seed = seed, .traits = {.affine = affine}};
}

double relative_at(Problem& problem, const Vector& x, const Vector& y) {
  Vector f(x.layout());
  problem.evaluate(x, f);
  return relative_residual(problem.set(), problem.jacobian(x), x, f, y);
}

class AnyUnits : public testing::TestWithParam<std::tuple<Shape, bool>> {
 protected:
  static test::Planting planted(std::uint64_t seed) {
    return planting(std::get<Shape>(GetParam()), std::get<bool>(GetParam()), seed);
  }
  static std::uint64_t seeds() { return Comm::world().size() == 1 ? 25 : 4; }
};

TEST_P(AnyUnits, EachVariableAndRowMayHaveItsOwn) {
  std::int64_t plain_work = 0;
  std::int64_t work = 0;
  for (std::uint64_t seed = 1; seed <= seeds(); ++seed) {
    SCOPED_TRACE(seed);
    test::Planted original(planted(seed));
    const std::int64_t plain = solve(original).summary.work.inner_iterations;
    Restated problem = Restated::at_random(original, seed);
    const Solution found = solve(problem);
    EXPECT_TRUE(found.summary.solved()) << found.summary.message;
    EXPECT_LE(found.summary.relative_residual, 1e-8);
    EXPECT_LT(original.error(problem.original_x(found.x)), 1e-5);
    EXPECT_LE(found.summary.work.inner_iterations, 2 * plain + 3);
    plain_work += plain;
    work += found.summary.work.inner_iterations;
  }
  EXPECT_LE(work, 1.4 * plain_work);
}

TEST_P(AnyUnits, TheRelativeResidualDoesNotChange) {
  for (std::uint64_t seed = 1; seed <= seeds(); ++seed) {
    test::Planted original(planted(seed));
    Restated problem = Restated::at_random(original, seed);
    for (const double reach : {1.0, 1e-3, 1e-7}) {
      const Vector x = original.around_solution(reach);
      const Vector& y = original.multipliers();
      const double plain = relative_at(original, x, y);
      EXPECT_GT(plain, reach / 100);
      EXPECT_NEAR(relative_at(problem, problem.x_from(x), problem.y_from(y)) / plain, 1, 1e-2);
    }
    EXPECT_LT(relative_at(problem, problem.x_from(original.solution()),
                          problem.y_from(original.multipliers())),
              1e-12);
  }
}

TEST_P(AnyUnits, AMatrixFreeJacobianServesInUniformOnes) {
  test::Planting matrix_free = planted(1);
  matrix_free.form = test::Form::matrix_free;
  test::Planted original(matrix_free);
  for (const auto& [of_x, of_f] : kUniformUnits) {
    Restated problem = Restated::uniformly(original, of_x, of_f);
    const Solution found = solve(problem);
    EXPECT_TRUE(found.summary.solved()) << of_x << ": " << found.summary.message;
    EXPECT_LT(original.error(problem.original_x(found.x)), 1e-5) << of_x;
  }
}

TEST_P(AnyUnits, SensitivitiesFindTheSameBounds) {
  test::Planted original(planted(1));
  const Vector push(original.set().layout(), 1.0);
  const Vector wanted = Sensitivity(original, solve(original)).forward({.force = push}).x;
  for (const auto& [of_x, of_f] : kUniformUnits) {
    Restated problem = Restated::uniformly(original, of_x, of_f);
    Sensitivity sensitivity(problem, solve(problem));
    const Vector change = sensitivity.forward({.force = Vector(push.layout(), of_f)}).x;
    EXPECT_LT((problem.original_x(change) - wanted).max_norm(), 1e-5) << of_x;
    EXPECT_EQ(sensitivity.warning(), "") << of_x;
  }
}

INSTANTIATE_TEST_SUITE_P(Problems, AnyUnits,
                         testing::Combine(testing::Values(Shape::box, Shape::polyhedron),
                                          testing::Bool()),
                         [](const auto& info) {
                           return to_string(std::get<Shape>(info.param)) +
                                  (std::get<bool>(info.param) ? "_affine" : "_curved");
                         });

TEST(UniformUnits, NoMethodCallsAWrongPointSolved) {
  test::Planted original(planting(Shape::box, true, 1));
  for (const auto& [of_x, of_f] : kUniformUnits) {
    Restated problem = Restated::uniformly(original, of_x, of_f);
    int solved = 0;
    for (const MethodInfo& method : methods()) {
      const int most = Comm::world().size() == 1 ? 2000 : 30;
      const Solution found = solve(problem, {.method = method.name, .max_iterations = most});
      if (!found.summary.solved()) continue;
      ++solved;
      EXPECT_LT(original.error(problem.original_x(found.x)), 1e-5) << method.name << " at " << of_x;
    }
    EXPECT_GE(solved, 3) << of_x;
  }
}

}  // namespace
}  // namespace minty
