#include <cmath>

#include "minty/merit/generalized_gap.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "minty/sets/simplices.hpp"
#include "tests/support/planted.hpp"

namespace minty {
namespace {

using test::distributed;
using test::Form;
using test::Shape;

double clipped_distance(double value, double force, double lower, double upper) {
  return std::abs(value - std::clamp(value - force, lower, upper));
}

TEST(NaturalResidual, FollowsItsDefinitionOnABoxAndAPolyhedron) {
  const std::vector<double> lower = {0, -kInfinity};
  const std::vector<double> upper = {1, 0.5};
  const Box box(distributed(lower), distributed(upper));
  const Polyhedron polyhedron(distributed(lower), distributed(upper),
                              test::distributed_matrix({{1, 2}}), distributed({-1}),
                              distributed({2}));
  for (int k = 0; k < 50; ++k) {
    const auto draw = [k](int i) { return 4 * test::uniform(5 * k + i) - 2; };
    const std::vector<double> x = {draw(0), draw(1)};
    const std::vector<double> f = {draw(2), draw(3)};
    const double y = draw(4);
    const auto of_variables = [&](double pull) {
      return std::max(clipped_distance(x[0], f[0] - pull, lower[0], upper[0]),
                      clipped_distance(x[1], f[1] - 2 * pull, lower[1], upper[1]));
    };
    EXPECT_NEAR(natural_residual(box, distributed(x), distributed(f), no_multipliers(box)),
                of_variables(0), 1e-14);
    EXPECT_NEAR(natural_residual(polyhedron, distributed(x), distributed(f), distributed({y})),
                std::max(of_variables(y), clipped_distance(x[0] + 2 * x[1], y, -1, 2)), 1e-14);
  }
}

TEST(NaturalResidual, FollowsItsDefinitionOnASimplex) {
  const Comm world = Comm::world();
  const auto own = [&](const std::vector<double>& all) {
    return world.is_root() ? all : std::vector<double>();
  };
  const Simplices set(world, world.is_root() ? std::vector<Index>{0, 3} : std::vector<Index>{0},
                      own({3}));
  // x − f = (1, 0.5, −4), whose projection is (1.75, 1.25, 0).
  EXPECT_DOUBLE_EQ(natural_residual(set, {set.layout(), own({2, 0.5, 0.5})},
                                    {set.layout(), own({1, 0, 4.5})}, no_multipliers(set)),
                   0.75);
}

TEST(NaturalResidual, IsNotHiddenByALargeValueOrANaN) {
  const Box box(distributed({0, 0}), distributed({kInfinity, kInfinity}));
  const Vector x = distributed({1e20, 0});
  EXPECT_EQ(natural_residual(box, x, distributed({1, 1}), no_multipliers(box)), 1);
  EXPECT_EQ(natural_residual(box, x, distributed({0, std::nan("")}), no_multipliers(box)),
            kInfinity);
}

class GapOn : public testing::TestWithParam<Shape> {
 protected:
  Vector metric() const {
    Vector g(problem_.set().layout());
    for (Index i = 0; i < g.local_size(); ++i) g[i] = 2 + 5 * test::uniform(g.layout().begin() + i);
    return g;
  }
  Gap at(const Vector& x) const { return gap_.evaluate(x, problem_.force(x)); }
  Vector point(double reach, int key) {
    return projector_.nearest(problem_.set(), problem_.around_solution(reach, key));
  }

  test::Planted problem_{{.shape = GetParam()}};
  InnerContext context_ = {Comm::world(), {}, kInfinity, {}, {}};
  Projector projector_{context_, 1e-13};
  GeneralizedGap gap_{problem_.set(), projector_, quadratic_regularizer(metric())};
};

TEST_P(GapOn, IsZeroOnlyAtTheSolution) {
  EXPECT_NEAR(at(problem_.solution()).value, 0, 1e-24);
  EXPECT_LT((at(problem_.solution()).y - problem_.multipliers()).max_norm(), 1e-11);
  for (const double reach : {1e-6, 1e-2, 3.0}) {
    const Vector x = point(reach, 0);
    const Gap gap = at(x);
    Vector half = gap.step;
    const Vector g = metric();
    for (Index i = 0; i < half.local_size(); ++i) half[i] *= g[i] / 2;
    EXPECT_NEAR(gap.value, -moved(problem_.force(x), 1, half).dot(gap.step), 1e-9);
    EXPECT_GT(gap.value, 1e-2 * std::pow(problem_.error(x), 2));
  }
}

TEST_P(GapOn, HasTheGradientOfItsFiniteDifferences) {
  constexpr double kStep = 1e-5;
  const Vector from = point(2, 1);
  const Vector d = point(2, 2) - from;
  const Vector x = moved(from, 0.5, d);
  const double wanted = (at(moved(x, kStep, d)).value - at(moved(x, -kStep, d)).value) / 2 / kStep;
  const Vector f = problem_.force(x);
  for (const Form form : {Form::assembled, Form::matrix_free, Form::factored}) {
    const Jacobian jacobian = test::Planted({.shape = GetParam(), .form = form}).jacobian(x);
    EXPECT_GT((jacobian.apply(d) - jacobian.apply_transpose(d)).max_norm(), 1);
    EXPECT_NEAR(gap_.gradient(x, f, jacobian, at(x))->dot(d) / wanted, 1, 1e-6) << to_string(form);
    EXPECT_NEAR(gap_.slope(x, f, jacobian, at(x), d) / wanted, 1, 1e-6) << to_string(form);
  }
}

INSTANTIATE_TEST_SUITE_P(Regularized, GapOn,
                         testing::Values(Shape::box, Shape::simplices, Shape::polyhedron),
                         [](const auto& shape) { return to_string(shape.param); });

}  // namespace
}  // namespace minty
