// The market, the planted generator and the classics.

#include <cmath>
#include <set>

#include "minty/methods/solve.hpp"
#include "problems/classic/classic.hpp"
#include "problems/market/market.hpp"
#include "problems/planted/planted.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

using classic::ClassicProblem;
using market::MarketProblem;
using planted::PlantedOptions;
using planted::PlantedProblem;
using planted::Shape;

constexpr std::array kPlantedShapes = {Shape::box, Shape::simplices, Shape::polyhedron,
                                       Shape::ball};

Vector drawn_point(const Problem& problem, int seed, double low, double high) {
  Vector x(problem.set().layout());
  for (Index i = 0; i < x.local_size(); ++i) {
    x[i] = Draws(seed, 0).between(x.layout().begin() + i, low, high);
  }
  return x;
}

Vector map_at(Problem& problem, const Vector& x) {
  Vector f(x.layout());
  EXPECT_TRUE(problem.evaluate(x, f));
  return f;
}

void expect_jacobian_matches_differences(Problem& problem, const Vector& x) {
  constexpr double kStep = 1e-5;
  const Jacobian jacobian = problem.jacobian(x);
  for (int seed = 10; seed < 13; ++seed) {
    const Vector d = drawn_point(problem, seed, -1, 1);
    Vector slope = map_at(problem, moved(x, kStep, d)) - map_at(problem, moved(x, -kStep, d));
    slope.scale(0.5 / kStep);
    EXPECT_LT((jacobian.apply(d) - slope).max_norm(), 1e-7 * slope.max_norm());
  }
}

// ‖(J − Jᵀ)d‖ / ‖(J + Jᵀ)d‖
double skewness(Problem& problem, const Vector& x) {
  const Jacobian jacobian = problem.jacobian(x);
  const Vector d = drawn_point(problem, 20, -1, 1);
  const Vector forward = jacobian.apply(d);
  const Vector backward = jacobian.apply_transpose(d);
  return (forward - backward).norm() / moved(forward, 1, backward).norm();
}

// The least ⟨F(x) − F(y), x − y⟩ / ‖x − y‖² found. Random directions seldom come near the modulus,
// so power iterations then turn x − y towards the flattest one. `steepest` must bound ‖J‖.
double least_secant_slope(Problem& problem, const Vector& x, double steepest) {
  const Vector f = map_at(problem, x);
  const auto slope = [&](const Vector& y) {
    return (map_at(problem, y) - f).dot(y - x) / (y - x).dot(y - x);
  };
  double least = kInfinity;
  for (int seed = 30; seed < 40; ++seed) {
    least = std::min(least, slope(drawn_point(problem, seed, 0, 0.5)));
  }
  const Jacobian jacobian = problem.jacobian(x);
  Vector d = drawn_point(problem, 40, -1, 1);
  for (int k = 0; k < 2000; ++k) {
    d.add(-0.5 / steepest, moved(jacobian.apply(d), 1, jacobian.apply_transpose(d)));
  }
  return std::min(least, slope(moved(x, 1e-3 / d.max_norm(), d)));
}

void expect_same_entries(const Vector& shared, const Vector& alone) {
  const std::vector<double> whole = shared.gather();
  ASSERT_EQ(std::ssize(whole), alone.local_size());
  for (Index i = 0; i < alone.local_size(); ++i) EXPECT_NEAR(whole[i], alone[i], 1e-11) << i;
}

void expect_same_problem(Problem& shared, Problem& alone) {
  const Vector x = drawn_point(shared, 1, 0, 0.5);
  const Vector own = drawn_point(alone, 1, 0, 0.5);
  expect_same_entries(map_at(shared, x), map_at(alone, own));
  expect_same_entries(shared.jacobian(x).apply(x), alone.jacobian(own).apply(own));
  expect_same_entries(shared.start(), alone.start());
  if (const Constraints* bounds = shared.set().constraints(); bounds != nullptr) {
    expect_same_entries(bounds->lower, alone.set().constraints()->lower);
    expect_same_entries(bounds->row_upper, alone.set().constraints()->row_upper);
  }
}

TEST(Market, EachSaleBelongsToOneMarketOfNearbyRivals) {
  for (const Index firms : {1, 3, 5, 18, 67}) {
    const market::Sellers sellers(firms, Draws(firms, 0));
    std::multiset<Index> seen;
    for (Index m = 0; m < sellers.markets(); ++m) {
      sellers.for_each_seller(m, [&](Index variable) {
        seen.insert(variable);
        EXPECT_EQ(sellers.market_of(variable), m);
        EXPECT_LT(std::abs(variable / market::kProducts - m), 20);
      });
    }
    EXPECT_EQ(std::ssize(seen), market::kProducts * firms);
    for (Index j = 0; j < market::kProducts * firms; ++j) EXPECT_EQ(seen.count(j), 1U);
  }
}

TEST(Market, HasTheJacobianAsymmetryAndModulusThatItClaims) {
  MarketProblem problem(Comm::self(), {.size = 150, .seed = 3, .spill = 1});
  const Vector x = drawn_point(problem, 1, 0.01, 0.5);
  expect_jacobian_matches_differences(problem, x);
  EXPECT_GT(skewness(problem, x), 0.2);
  const double slope = least_secant_slope(problem, x, 15);
  EXPECT_GE(slope, problem.traits().modulus.value());
  EXPECT_LT(slope, 1.3);
  MarketProblem symmetric(Comm::self(), {.size = 150, .spill = 0});
  EXPECT_LT(skewness(symmetric, x), 1e-14);
}

TEST(Market, DependsOnTheSeedButNotOnTheRanks) {
  for (const int size : {1, 8, 150}) {
    MarketProblem shared(Comm::world(), {.size = size});
    MarketProblem alone(Comm::self(), {.size = size});
    expect_same_problem(shared, alone);
    expect_same_entries(shared.set().constraints()->upper, alone.set().constraints()->upper);
    MarketProblem other(Comm::self(), {.size = size, .seed = 2});
    EXPECT_GT((map_at(alone, alone.start()) - map_at(other, other.start())).max_norm(), 0.1);
  }
}

TEST(Market, LeavesSalesAtZeroAtCapacityAndBetween) {
  MarketProblem problem(Comm::world(), {.size = 400});
  const Solution solution = solve(problem);
  EXPECT_TRUE(solution.summary.solved());
  const std::vector<double> x = solution.x.gather();
  const std::vector<double> capacity = problem.set().constraints()->upper.gather();
  std::array<int, 3> counts{};
  for (std::size_t i = 0; i < x.size(); ++i) {
    ++counts[(x[i] > 1e-6 ? 1 : 0) + (x[i] > capacity[i] - 1e-6 ? 1 : 0)];
  }
  for (const int count : counts) EXPECT_GT(count, 60);
}

// From the definition of the residual, with no help from the solvers.
double planted_residual(PlantedProblem& problem) {
  const Vector& x = problem.solution();
  Vector force = map_at(problem, x);
  if (problem.set().has_projection()) {
    return problem.set().projection_step(x, force, Vector(x.layout(), 1.0)).max_norm();
  }
  const auto unbalanced = [](Vector value, const Vector& push, const Vector& lower,
                             const Vector& upper) {
    for (Index i = 0; i < value.local_size(); ++i) {
      value[i] -= std::clamp(value[i] - push[i], lower[i], upper[i]);
    }
    return value.max_norm();
  };
  const Constraints& set = *problem.set().constraints();
  Vector ax(set.rows->row_layout());
  Vector row_forces(x.layout());
  set.rows->apply(x, ax);
  set.rows->apply_transpose(problem.multipliers(), row_forces);
  return std::max(unbalanced(x, force - row_forces, set.lower, set.upper),
                  unbalanced(ax, problem.multipliers(), set.row_lower, set.row_upper));
}

TEST(Planted, TheSolutionSolvesEverySetOnAnyRanks) {
  for (const Shape shape : kPlantedShapes) {
    for (const PlantedOptions& options :
         {PlantedOptions{.size = 1, .set = shape}, PlantedOptions{.size = 43, .set = shape},
          PlantedOptions{.size = 30, .seed = 5, .set = shape, .modulus = 0, .degeneracy = 0.5}}) {
      SCOPED_TRACE(testing::Message() << "set " << static_cast<int>(shape) << ", " << options.size);
      PlantedProblem shared(Comm::world(), options);
      PlantedProblem alone(Comm::self(), options);
      EXPECT_LT(planted_residual(shared), 1e-13);
      expect_same_problem(shared, alone);
      expect_same_entries(shared.solution(), alone.solution());
      if (options.size > 1) {
        EXPECT_GT(shared.distance(shared.start()), 0.5 * std::sqrt(options.size));
      }
    }
  }
}

TEST(Planted, HasTheJacobianAsymmetryAndModulusThatItClaims) {
  PlantedProblem problem(Comm::self(), {.size = 41, .modulus = 0.3});
  const Vector x = drawn_point(problem, 1, -2, 2);
  expect_jacobian_matches_differences(problem, x);
  EXPECT_FALSE(problem.traits().affine);
  EXPECT_GE(least_secant_slope(problem, x, 10), 0.3);

  PlantedProblem affine(Comm::self(), {.size = 41, .modulus = 0.3, .nonlinearity = 0});
  EXPECT_TRUE(affine.traits().affine);
  EXPECT_EQ(affine.traits().modulus, 0.3);
  EXPECT_NEAR(least_secant_slope(affine, x, 3), 0.3, 1e-3);
  EXPECT_GT(skewness(affine, x), 0.3);

  PlantedProblem symmetric(Comm::self(), {.size = 41, .asymmetry = 0});
  EXPECT_LT(skewness(symmetric, x), 1e-14);
}

TEST(Planted, WithNoModulusIsSingularOrSkew) {
  PlantedProblem singular(Comm::self(), {.size = 40, .modulus = 0});
  const Vector x = drawn_point(singular, 1, -2, 2);
  EXPECT_FALSE(singular.traits().modulus.has_value());
  EXPECT_NEAR(least_secant_slope(singular, x, 30), 0, 1e-4);
  PlantedProblem skew(Comm::self(), {.size = 40, .modulus = 0, .condition = 1, .nonlinearity = 0});
  EXPECT_GT(skewness(skew, x), 1e12);
}

TEST(Planted, DegeneracyIsTheShareOfActiveBoundsWithNoForce) {
  for (const double share : {0.0, 0.4, 1.0}) {
    PlantedProblem problem(Comm::self(), {.size = 3000, .degeneracy = share});
    const Vector& x = problem.solution();
    const Vector f = map_at(problem, x);
    const Constraints& box = *problem.set().constraints();
    double active = 0;
    double idle = 0;
    for (Index i = 0; i < x.local_size(); ++i) {
      if (x[i] != box.lower[i] && x[i] != box.upper[i]) continue;
      ++active;
      if (f[i] == 0) ++idle;
    }
    EXPECT_NEAR(active, 2000, 100);
    EXPECT_NEAR(idle / active, share, 0.04);
  }
  PlantedProblem ball(Comm::world(), {.set = Shape::ball, .degeneracy = 1});
  EXPECT_EQ(map_at(ball, ball.solution()).max_norm(), 0);
}

TEST(Planted, SolvingAPolyhedronFindsItsMultipliers) {
  for (const bool bounded : {true, false}) {
    PlantedProblem problem(Comm::world(),
                           {.size = 50, .set = Shape::polyhedron, .bounded = bounded});
    EXPECT_EQ(problem.set().constraints()->upper.max_norm() < kInfinity, bounded);
    const Solution solution = solve(problem);
    EXPECT_LT(problem.distance(solution.x), 1e-6);
    EXPECT_LT((solution.y - problem.multipliers()).max_norm(), 1e-5);
  }
}

TEST(Classics, KnownSolutionsAndJacobiansAreRight) {
  for (const auto model : {classic::kojima_shindo, classic::josephy, classic::nash_cournot}) {
    ClassicProblem problem(Comm::world(), model());
    expect_jacobian_matches_differences(problem, drawn_point(problem, 1, 0.5, 3));
    for (const Vector& x : problem.solutions()) {
      const Vector f = map_at(problem, x);
      for (Index i = 0; i < x.local_size(); ++i) EXPECT_NEAR(std::min(x[i], f[i]), 0, 1e-13);
    }
    ClassicProblem alone(Comm::self(), model());
    EXPECT_LT(alone.distance(solve(alone).x), 1e-6);
  }
}

TEST(Classics, TheOligopolyRefusesPointsOutsideItsDomain) {
  ClassicProblem problem(Comm::world(), classic::nash_cournot());
  Vector f(problem.set().layout());
  EXPECT_FALSE(problem.evaluate(test::distributed({0, 0, 0, 0, 0}), f));
  EXPECT_FALSE(problem.evaluate(test::distributed({9, 9, -1, 9, 9}), f));
  const Vector edge = test::distributed({0, 9, 9, 9, 9});
  EXPECT_TRUE(problem.evaluate(edge, f));
  EXPECT_LT(problem.jacobian(edge).apply(f).max_norm(), kInfinity);
}

}  // namespace
}  // namespace minty
