#include "tests/sets/curved_sets.hpp"

#include "minty/sets/blocks.hpp"
#include "minty/sets/polyhedron.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

using test::distributed;
using test::nearest_point;
using test::noise;
using test::throws;
using Numbers = std::vector<double>;

void expect_derivative_matches_differences(const Set& set) {
  for (int seed = 0; seed < 12; ++seed) {
    const Vector point = noise(set.layout(), seed, seed % 2 == 0 ? 0.1 : 2);
    const Vector v = noise(set.layout(), 100 + seed);
    Vector slope =
        nearest_point(set, moved(point, 1e-6, v)) - nearest_point(set, moved(point, -1e-6, v));
    slope.scale(0.5e6);
    EXPECT_LT((set.projection_derivative(point)(v) - slope).max_norm(), 1e-7) << seed;
  }
}

TEST(ProjectionDerivative, MatchesFiniteDifferences) {
  expect_derivative_matches_differences(Box(Layout::even(Comm::world(), 9), 0, 1));
  expect_derivative_matches_differences(*test::two_simplices());
  expect_derivative_matches_differences(*test::some_ball(5));
  expect_derivative_matches_differences(*test::some_ball(2, 0));
  expect_derivative_matches_differences(test::ball_box_simplices(2));
  expect_derivative_matches_differences(test::second_order_cone(3, true));
  expect_derivative_matches_differences(test::second_order_cone(3, false));
}

TEST(Ball, ProjectsAlongTheRayFromItsCentre) {
  const Ball ball(distributed({1, 1}), 5);
  const auto miss = [&](const Numbers& x, const Numbers& force, const Numbers& step) {
    return (ball.projection_step(distributed(x), distributed(force), distributed({2, 2})) -
            distributed(step))
        .max_norm();
  };
  EXPECT_EQ(miss({2, 2}, {2, -4}, {-1, 2}), 0);
  EXPECT_LT(miss({2, 2}, {-10, -14}, {2, 3}), 1e-14);
  EXPECT_LT(miss({7, 9}, {0, 0}, {-3, -4}), 1e-14);
  EXPECT_LT(miss({1, 1}, {-3e200, -4e200}, {3, 4}), 1e-14);
  EXPECT_EQ(miss({1e9, 1}, {2e9 - 4, 0}, {2 - 1e9, 0}), 0);
}

TEST(Ball, KeepsASmallStepFromALargePoint) {
  const Ball ball(distributed({0, 0}), 0x1p60);
  const auto step = [&](const Numbers& x, const Numbers& force) {
    return ball.projection_step(distributed(x), distributed(force), distributed({1, 1})).gather();
  };
  EXPECT_EQ(step({0x1p59, 0}, {1e-3, 0}), (Numbers{-1e-3, 0}));
  const Numbers sliding = step({0x1p60, 0}, {-1e-3, 1e-3});
  EXPECT_NEAR(sliding[0], 0, 1e-17);
  EXPECT_NEAR(sliding[1], -1e-3, 1e-17);
}

TEST(Ball, MinimizesALinearCost) {
  const Ball ball(distributed({1, 1}), 5);
  const auto miss = [&](const Numbers& cost, const Numbers& expected) {
    return (ball.minimize_linear(distributed(cost), distributed({1, 9})).value() -
            distributed(expected))
        .max_norm();
  };
  EXPECT_LT(miss({6e-200, -8e-200}, {-2, 5}), 1e-14);
  EXPECT_LT(miss({0, 0}, {1, 6}), 1e-14);
}

TEST(Ball, RefusesBadInput) {
  const Vector x = distributed({1, 2});
  EXPECT_TRUE(throws(Error::Kind::infeasible, "radius -1", [&] { return Ball(x, -1); }));
  EXPECT_TRUE(throws(Error::Kind::input, "radius", [&] { return Ball(x, kInfinity); }));
  EXPECT_TRUE(throws(Error::Kind::input, "centre", [] { Ball(distributed({0, kInfinity}), 1); }));
  EXPECT_TRUE(throws(Error::Kind::input, "metric", [&] { Ball(x, 1).projection_step(x, x, x); }));
}

TEST(CartesianProduct, LaysOutEachRanksSlicesInTurn) {
  // On three ranks, the middle one owns nothing.
  const CartesianProduct set = test::ball_box_simplices(1);
  std::vector<Vector> parts;
  for (const auto& factor : set.factors()) parts.push_back(noise(factor->layout(), parts.size()));
  const Vector x = set.join(parts);
  const Numbers whole = x.gather();
  EXPECT_EQ(whole.size(), 9U);
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const Numbers own = parts[k].gather();
    EXPECT_EQ(set.part(x, k).gather(), own);
    for (std::size_t j = 0; j < own.size(); ++j) EXPECT_EQ(whole[set.global_index(k, j)], own[j]);
  }
  parts.pop_back();
  EXPECT_TRUE(throws(Error::Kind::input, "each factor", [&] { set.join(parts); }));
  EXPECT_TRUE(throws(Error::Kind::input, "no factor 3", [&] { set.part(x, 3); }));
}

TEST(CartesianProduct, NumbersTheBlocksOfItsFactorsInTurn) {
  const CartesianProduct set = test::ball_box_simplices(4);
  const std::vector<Index> blocks = set.blocks();
  const Vector numbers(set.layout(), Numbers(blocks.begin(), blocks.end()));
  EXPECT_EQ(set.part(numbers, 0).gather(), (Numbers{0, 0, 0, 0}));
  EXPECT_EQ(set.part(numbers, 1).gather(), (Numbers{1, 2, 3, 4}));
  EXPECT_EQ(set.part(numbers, 2).gather(), (Numbers{5, 5, 5, 6, 6, 6, 6}));
  EXPECT_EQ(block_count(Comm::world(), blocks), 7);
}

TEST(CartesianProduct, ActsOnEachFactorAlone) {
  const CartesianProduct set = test::ball_box_simplices(4);
  EXPECT_FALSE(set.projects_in_any_metric());
  EXPECT_EQ(set.constraints(), nullptr);
  Vector x = noise(set.layout(), 1, 3);
  const Vector nearest = nearest_point(set, x);
  const Vector least = set.minimize_linear(x, x).value();
  for (std::size_t k = 0; k < 3; ++k) {
    const Set& factor = *set.factors()[k];
    const Vector own = set.part(x, k);
    EXPECT_EQ(set.part(nearest, k).gather(), nearest_point(factor, own).gather());
    EXPECT_EQ(set.part(least, k).gather(), factor.minimize_linear(own, own).value().gather());
  }
  x.fill(-1e-17);
  set.keep_bounds(x);
  EXPECT_EQ(set.part(x, 1).max_norm() + set.part(x, 2).max_norm(), 0);
}

std::shared_ptr<const Set> slab() {
  return std::make_shared<Polyhedron>(distributed({0, 0, 0}), distributed({4, 5, 6}),
                                      test::distributed_matrix({{1, 2, 3}}), distributed({-1}),
                                      distributed({9}));
}

TEST(CartesianProduct, StacksTheRowsOfItsFactors) {
  const CartesianProduct set({slab(), test::two_simplices()});
  EXPECT_FALSE(set.has_projection());
  const Constraints& c = *set.constraints();
  const Vector x = set.join({distributed({1, 10, 100}), Vector(set.factors()[1]->layout(), 1.0)});
  Vector activity(c.row_lower.layout());
  c.rows.value().apply(x, activity);
  EXPECT_EQ(activity.gather(), (Numbers{321, 3, 4}));
  EXPECT_EQ(c.row_lower.gather(), (Numbers{-1, 1, 2}));
  EXPECT_EQ(c.row_upper.gather(), (Numbers{9, 1, 2}));
  EXPECT_EQ(set.part(c.upper, 0).gather(), (Numbers{4, 5, 6}));
  EXPECT_EQ(set.reduced(x).gather(), x.gather());
}

TEST(CartesianProduct, RefusesFactorsThatDoNotFit) {
  const auto make = [](const std::vector<std::shared_ptr<const Set>>& factors) {
    return [=] { return CartesianProduct(factors); };
  };
  EXPECT_TRUE(throws(Error::Kind::input, "factor 1 has no projection and factor 0 has no linear",
                     make({test::some_ball(2), slab()})));
  EXPECT_TRUE(throws(Error::Kind::input, "at least one", make({})));
  EXPECT_TRUE(throws(Error::Kind::input, "null", make({slab(), nullptr})));
  if (Comm::world().size() == 1) return;
  const auto alone = std::make_shared<Box>(Layout(Comm::self(), 1), 0, 1);
  EXPECT_TRUE(throws(Error::Kind::input, "another communicator", make({slab(), alone})));
}

TEST(ProjectedSet, KeepsASmallStepFromALargePoint) {
  const ProjectedSet cone = test::second_order_cone(2, false);
  const Vector step =
      cone.projection_step(distributed({1e18, 0}), distributed({1e-3, 0}), distributed({1, 1}));
  EXPECT_EQ(step.gather(), (Numbers{-1e-3, 0}));
}

TEST(ProjectedSet, TellsEveryRankWhatTheUserDidWrong) {
  const Vector x = distributed({1, 2, 3});
  const auto using_projection = [&](const ProjectedSet::Project& project) {
    return [&x, project] { nearest_point(ProjectedSet(x.layout(), project), x); };
  };
  const bool last = x.layout().owns(2);
  EXPECT_TRUE(throws(Error::Kind::evaluation, "no luck", using_projection([&](const Vector& p) {
                       return last ? throw std::runtime_error("no luck") : p;
                     })));
  EXPECT_TRUE(throws(Error::Kind::evaluation, "not finite", using_projection([&](const Vector& p) {
                       return Vector(p.layout(), last ? std::nan("") : 0);
                     })));
  EXPECT_TRUE(throws(Error::Kind::input, "do not match",
                     using_projection([](const Vector&) { return distributed({1}); })));
  EXPECT_TRUE(throws(Error::Kind::input, "needs its projection", using_projection(nullptr)));
}

TEST(ProjectedSet, MinimizesALinearCostOnlyIfTheUserDoes) {
  const auto ball = test::some_ball(3);
  const Vector x = distributed({1, 2, 3});
  const auto project = [&](const Vector& p) { return nearest_point(*ball, p); };
  const ProjectedSet set(x.layout(), project, nullptr, [&](const Vector& cost, const Vector& near) {
    return ball->minimize_linear(cost, near);
  });
  EXPECT_EQ(set.minimize_linear(x, x).value().gather(),
            ball->minimize_linear(x, x).value().gather());
  EXPECT_TRUE(throws(Error::Kind::input, "minimize_linear",
                     [&] { ProjectedSet(x.layout(), project).minimize_linear(x, x); }));
}

}  // namespace
}  // namespace minty
