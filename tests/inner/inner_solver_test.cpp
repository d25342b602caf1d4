#include "minty/inner/inner_solver.hpp"

#include "minty/inner/projector.hpp"
#include "minty/merit/natural_residual.hpp"
#include "tests/support/planted.hpp"

namespace minty {
namespace {

using test::Form;
using test::Planted;
using test::Shape;

InnerContext context_for(Inner solver, Linear linear) {
  return {Comm::world(), {solver, linear}, kInfinity, {}, {}};
}

// With no bend, F is its own linearization, and one inner solve must reach the planted solution.
class InnerSolve : public testing::TestWithParam<std::tuple<Inner, Shape, Form, Linear>> {
 protected:
  static constexpr double kTolerance = 1e-10;

  static test::Planting affine() {
    return {.shape = std::get<Shape>(GetParam()), .form = std::get<Form>(GetParam()), .bend = 0};
  }

  InnerSolution solve_from(Planted& problem, const Vector& x, const Vector& y, bool warm,
                           const Vector* shift = nullptr) {
    context_.work = {};
    const auto jacobian = std::make_shared<const Jacobian>(problem.jacobian(x));
    return solver_.solve({problem.set(), jacobian, x, problem.force(x), y, shift, warm},
                         kTolerance);
  }

  static Vector start(const Planted& problem, double reach) {
    const Vector x = problem.around_solution(reach);
    if (!problem.set().has_projection()) return advance(problem.set(), x, 0, x);
    return moved(x, 1,
                 problem.set().projection_step(x, Vector(x.layout()), Vector(x.layout(), 1.0)));
  }

  InnerContext context_ = context_for(std::get<Inner>(GetParam()), std::get<Linear>(GetParam()));
  InnerSolver solver_{context_};
};

TEST_P(InnerSolve, ReachesThePlantedSolutionAndSoonerFromAWarmStart) {
  Planted problem(affine());
  const Vector far = start(problem, 10);
  const InnerSolution cold = solve_from(problem, far, no_multipliers(problem.set()), false);
  const Work cold_work = context_.work;
  EXPECT_LE(cold.residual, kTolerance);
  EXPECT_LT(problem.error(moved(far, 1, cold.step)), 1e-8);
  EXPECT_LT((cold.y - problem.multipliers()).max_norm(), 1e-8);
  EXPECT_LE(cold_work.inner_iterations, 30);
  EXPECT_EQ(cold_work.linear_iterations > 0, std::get<Linear>(GetParam()) == Linear::krylov);

  const Vector near = start(problem, 1e-4);
  const InnerSolution warm = solve_from(problem, near, problem.multipliers(), true);
  EXPECT_LT(problem.error(moved(near, 1, warm.step)), 1e-8);
  EXPECT_LT(context_.work.inner_iterations, cold_work.inner_iterations);
}

TEST_P(InnerSolve, SolvesASkewProblemWithAndWithoutAShift) {
  test::Planting planting = affine();
  planting.modulus = planting.diagonal = 0;
  Planted problem(planting);
  const Vector x = start(problem, 3);
  for (const double size : {0.0, 0.1}) {
    const Vector shift(x.layout(), size);
    const InnerSolution found =
        solve_from(problem, x, no_multipliers(problem.set()), false, size > 0 ? &shift : nullptr);
    const Vector z = moved(x, 1, found.step);
    const Vector force = moved(problem.force(z), size, found.step);
    EXPECT_LT(natural_residual(problem.set(), z, force, found.y), 10 * kTolerance) << size;
  }
}

std::string name_of(const testing::TestParamInfo<InnerSolve::ParamType>& info) {
  const auto [solver, shape, form, linear] = info.param;
  return (solver == Inner::semismooth ? "semismooth_" : "interior_") + to_string(shape) + "_" +
         to_string(form) + (linear == Linear::direct ? "_direct" : "_krylov");
}

const auto kSolvers = testing::Values(Inner::interior_point, Inner::semismooth);
const auto kShapes = testing::Values(Shape::box, Shape::simplices, Shape::polyhedron);

INSTANTIATE_TEST_SUITE_P(Entries, InnerSolve,
                         testing::Combine(kSolvers, kShapes,
                                          testing::Values(Form::assembled, Form::factored),
                                          testing::Values(Linear::direct, Linear::krylov)),
                         name_of);
INSTANTIATE_TEST_SUITE_P(Products, InnerSolve,
                         testing::Combine(kSolvers, kShapes, testing::Values(Form::matrix_free),
                                          testing::Values(Linear::krylov)),
                         name_of);

TEST(InnerSolver, RefusesToFactorAMatrixFreeJacobian) {
  for (const Inner solver : {Inner::interior_point, Inner::semismooth}) {
    Planted problem({.form = Form::matrix_free});
    Options options;
    options.inner = {solver, Linear::direct};
    EXPECT_TRUE(test::throws(Error::Kind::input, "matrix-free", [&] { solve(problem, options); }));
  }
}

// x* is the projection of x* − G⁻¹F(x*) in the norm of any G.
TEST(Projector, FindsAKnownProjectionOntoAPolyhedron) {
  const Planted problem({.shape = Shape::polyhedron});
  const Vector force = problem.force(problem.solution());
  for (const Inner solver : {Inner::automatic, Inner::interior_point, Inner::semismooth}) {
    InnerContext context = context_for(solver, Linear::automatic);
    Projector projector(context, 1e-11);
    for (const double size : {1.0, 1e-2, 1e3}) {
      Vector metric(force.layout());
      Vector x = problem.solution();
      for (Index i = 0; i < x.local_size(); ++i) {
        metric[i] = size * (0.5 + test::uniform(x.layout().begin() + i));
        x[i] -= force[i] / metric[i];
      }
      const InnerSolution found = projector.step(problem.set(), x, Vector(x.layout()), metric);
      EXPECT_LT(problem.error(moved(x, 1, found.step)), 1e-9) << size;
      EXPECT_LT((found.y - problem.multipliers()).max_norm(), 1e-7) << size;
    }
  }
}

}  // namespace
}  // namespace minty
