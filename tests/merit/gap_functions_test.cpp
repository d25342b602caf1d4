// The public merit functions, against Larsson and Patriksson's statements.

#include "minty/merit/gap_functions.hpp"

#include "minty/merit/generalized_gap.hpp"
#include "minty/sets/box.hpp"
#include "problems/planted/planted.hpp"
#include "tests/methods/small_problem.hpp"

namespace minty {
namespace {

using planted::PlantedProblem;
using Kind = planted::Shape;
using MeritAt = std::function<Merit(const Vector&)>;

constexpr std::array kKinds = {Kind::box, Kind::simplices, Kind::polyhedron, Kind::ball};

Vector point_of(const Set& set, std::uint64_t key) {
  return test::nearest(set, test::drawn(set.layout(), key, -3, 3));
}

// Between two points of the set, so that the differences stay in it.
void expect_gradient(const Set& set, const MeritAt& merit) {
  constexpr double kStep = 1e-4;
  const Vector from = point_of(set, 1);
  const Vector d = point_of(set, 2) - from;
  const Vector x = moved(from, 0.4, d);
  const double wanted =
      (merit(moved(x, kStep, d)).value - merit(moved(x, -kStep, d)).value) / (2 * kStep);
  EXPECT_NEAR(merit(x).gradient.value().dot(d) / wanted, 1, 1e-5);
}

RegularizerPtr cosh_regularizer() {
  return separable_regularizer([](Index, double x) {
    return Derivatives{std::cosh(x), std::sinh(x), std::cosh(x)};
  });
}

// f = ½‖x‖² + ‖x‖⁴ / 40, which couples all entries.
RegularizerPtr quartic_regularizer() {
  const auto jacobian = [](const Vector& x) {
    const std::vector<double> all = x.gather();
    const double square = x.dot(x);
    return test::matrix_on(x.layout(), [&](Index i, Index j) {
      return (i == j ? 1 + square / 10 : 0) + all[i] * all[j] / 5;
    });
  };
  return convex_regularizer([](const Vector& x) { return x.dot(x) * (0.5 + x.dot(x) / 40); },
                            {[](const Vector& x) { return moved(x, x.dot(x) / 10, x); }, jacobian});
}

// Q(x) = (1 + ‖x‖²) I
RegularizerPtr growing_regularizer() {
  return iterate_regularizer(
      [](const Vector& x) { return Matrix::from_diagonal(Vector(x.layout(), 1 + x.dot(x))); },
      [](const Vector& x, const Vector& d) { return moved(Vector(x.layout()), d.dot(d), x); });
}

TEST(GeneralizedGap, VanishesOnlyAtTheSolutionAndHasItsGradientForEveryKindOfF) {
  for (const Kind kind : test::all_or_first(std::vector(kKinds.begin(), kKinds.end()))) {
    PlantedProblem problem(Comm::world(), {.size = 8, .set = kind, .condition = 3});
    const Layout& layout = problem.set().layout();
    const std::map<std::string, RegularizerPtr> regularizers = {
        {"zero", zero_regularizer()},
        {"scalar", quadratic_regularizer(3)},
        {"diagonal", quadratic_regularizer(test::drawn(layout, 3, 1, 9))},
        {"sparse", quadratic_regularizer(test::tridiagonal(layout, 2, 5, 2))},
        {"separable", cosh_regularizer()},
        {"own", quartic_regularizer()},
        {"symmetrization", symmetrization(problem)},
        {"iterate", growing_regularizer()}};
    for (const auto& [name, regularizer] : regularizers) {
      // Each of these takes dozens of inner solves, which are slow on several ranks.
      if (Comm::world().size() > 1 && (name == "own" || name == "symmetrization")) continue;
      SCOPED_TRACE(testing::Message() << name << " on set " << static_cast<int>(kind));
      const MeritAt gap = [&, phi = regularizer](const Vector& x) {
        return generalized_gap(problem, x, phi);
      };
      expect_gradient(problem.set(), gap);
      EXPECT_NEAR(gap(problem.solution()).value, 0, 1e-10);
      EXPECT_GT(gap(point_of(problem.set(), 4)).value, 0.1);
    }
  }
}

TEST(DualGap, IsNegativeOffTheSolutionAndHasItsGradient) {
  for (const Kind kind : test::all_or_first<Kind>({Kind::box, Kind::simplices, Kind::ball})) {
    SCOPED_TRACE(static_cast<int>(kind));
    PlantedProblem problem(Comm::world(),
                           {.size = 8, .set = kind, .condition = 3, .nonlinearity = 0});
    // With G = I below M + Mᵀ, both inner problems are convex.
    for (const MeritAt& gap : {MeritAt([&](const Vector& y) { return dual_gap(problem, y); }),
                               MeritAt([&](const Vector& y) {
                                 return dual_generalized_gap(problem, y, quadratic_regularizer(1));
                               })}) {
      expect_gradient(problem.set(), gap);
      EXPECT_NEAR(gap(problem.solution()).value, 0, 1e-12);
      EXPECT_LT(gap(point_of(problem.set(), 4)).value, -0.1);
    }
  }
}

// F = Ax − b on a cube, with A + Aᵀ = tridiagonal(1, 4, 1) and the solution inside.
class AffineGap : public testing::Test {
 protected:
  AffineGap() { problem_.centre = test::drawn(layout_, 5, -1, 1); }

  Layout layout_ = Layout::even(Comm::world(), 3);
  Box box_{layout_, -2, 2};
  test::SmallProblem problem_{box_, test::tridiagonal(layout_, -2, 2, 3)};
};

TEST_F(AffineGap, SmithsHasItsGradientAndTendsToThePrimalGap) {
  std::vector<Vector> vertices;
  for (const double a : {-2, 2}) {
    for (const double b : {-2, 2}) {
      for (const double c : {-2, 2}) vertices.push_back(test::distributed({a, b, c}));
    }
  }
  for (const double p : {1.0, 2.0, 3.5}) {
    expect_gradient(box_, [&](const Vector& x) { return smith_gap(problem_, x, vertices, p); });
  }
  EXPECT_EQ(smith_gap(problem_, problem_.centre, vertices).value, 0);
  const Vector x = point_of(box_, 6);
  const double ratio =
      std::pow(smith_gap(problem_, x, vertices, 100).value, 0.01) / primal_gap(problem_, x).value;
  EXPECT_GE(ratio, 1 - 1e-12);
  EXPECT_LE(ratio, std::pow(8, 0.01));
}

TEST_F(AffineGap, TheSymmetrizationIsTheSymmetricPartAsInExample22) {
  const RegularizerPtr phi = symmetrization(problem_);
  const Jacobian part = test::tridiagonal(layout_, 0.5, 2, 0.5);
  const Vector x = point_of(box_, 1);
  const Vector d = point_of(box_, 2) - x;
  EXPECT_NEAR(phi->value(x, d), part.apply(d).dot(d) / 2, 1e-12);
  EXPECT_LT((phi->gradient(x, d) - part.apply(d)).norm(), 1e-12);
  EXPECT_NEAR(generalized_gap(problem_, x, phi).value,
              generalized_gap(problem_, x, quadratic_regularizer(*part.assembled())).value, 1e-10);
}

TEST_F(AffineGap, IsConvexUnderTheConditionOfTheorem46AndNotWithout) {
  const auto least_sag = [&](const RegularizerPtr& q) {
    const auto gap = [&](const Vector& x) { return generalized_gap(problem_, x, q).value; };
    double least = kInfinity;
    for (int k = 0; k < (Comm::world().size() == 1 ? 20 : 1); ++k) {
      const Vector x = point_of(box_, 10 + k);
      const Vector d = moved(Vector(layout_), 0.05, point_of(box_, 50 + k) - x);
      least = std::min(least, (gap(x) + gap(moved(x, 2, d)) - 2 * gap(moved(x, 1, d))) / d.dot(d));
    }
    return least;
  };
  // A constant force towards a face keeps y(x) on it, where the Hessian is A + Aᵀ − Q.
  problem_.offset.fill(30);
  EXPECT_GE(least_sag(quadratic_regularizer(test::tridiagonal(layout_, 1, 4, 1))), -1e-7);
  EXPECT_GE(least_sag(quadratic_regularizer(test::tridiagonal(layout_, 1, 3, 1))), 1 - 1e-7);
  EXPECT_LT(least_sag(quadratic_regularizer(8)), -1);
}

// Theorem 4.10, for an f with m_f = 1.
TEST_F(AffineGap, ATruncatedSubproblemIsCloseAndStillDescends) {
  constexpr double kShare = 0.05;
  InnerContext context = {Comm::world(), {}, kInfinity, {}, {}};
  Projector projector(context, 1e-13);
  const RegularizerPtr phi = cosh_regularizer();
  double largest = 0;
  for (int k = 0; k < 5; ++k) {
    const Vector x = point_of(box_, k);
    const Merit exact = generalized_gap(problem_, x, phi);
    const Vector d =
        GeneralizedGap(box_, projector, phi, kShare).solve(x, test::force_at(problem_, x)).step;
    const double error = (moved(x, 1, d) - *exact.point).norm();
    EXPECT_LE(error * error, kShare * phi->gradient(x, d).dot(d));
    EXPECT_LT(exact.gradient->dot(d), 0);
    largest = std::max(largest, error);
  }
  EXPECT_GT(largest, 1e-4);
}

TEST_F(AffineGap, ABadArgumentIsNamed) {
  const Vector& x = problem_.centre;
  const auto refuses = [](const std::string& cause, const std::function<void()>& call) {
    return test::throws(Error::Kind::input, cause, call);
  };
  EXPECT_TRUE(refuses("2 entries", [&] { primal_gap(problem_, test::distributed({1, 2})); }));
  EXPECT_TRUE(refuses("positive", [&] { regularized_gap(problem_, x, 0); }));
  EXPECT_TRUE(refuses("regularizer", [&] { generalized_gap(problem_, x, nullptr); }));
  EXPECT_TRUE(refuses("vertices", [&] { smith_gap(problem_, x, {}); }));
  EXPECT_TRUE(refuses("modulus", [&] { distance_bound(problem_, x, -1); }));
}

TEST(DualGap, NeedNotVanishAtTheSolutionAsInExample21) {
  const Box box(Layout::even(Comm::world(), 1), 0, 1);
  test::SmallProblem problem(box, test::tridiagonal(box.layout(), 0, 1, 0));
  const RegularizerPtr quartic = separable_regularizer([](Index, double x) {
    return Derivatives{x * x * x * x, 4 * x * x * x, 12 * x * x};
  });
  EXPECT_DOUBLE_EQ(dual_generalized_gap(problem, problem.centre, quartic).value, -2);
  EXPECT_EQ(dual_gap(problem, problem.centre).value, 0);
  EXPECT_NEAR(generalized_gap(problem, problem.centre, quartic).value, 0, 1e-12);
  // The minimum of x (x − y) is at y / 2.
  EXPECT_NEAR(dual_gap(problem, test::distributed({0.5})).value, -0.0625, 1e-14);
}

TEST(PrimalGap, IsInfiniteOnAnUnboundedSetAsTheDualGapCanBe) {
  const Box space(Layout::even(Comm::world(), 2), -kInfinity, kInfinity);
  test::SmallProblem problem(space, test::tridiagonal(space.layout(), -1, 0, 1));
  const Vector x = test::distributed({1, 2});
  EXPECT_EQ(primal_gap(problem, x).value, kInfinity);
  EXPECT_FALSE(primal_gap(problem, x).gradient);
  EXPECT_EQ(dual_gap(problem, x).value, -kInfinity);
  EXPECT_DOUBLE_EQ(regularized_gap(problem, x).value, 2.5);
}

TEST(DistanceBound, HoldsOnSeededProblemsNearAndFar) {
  const std::uint64_t seeds = Comm::world().size() == 1 ? 40 : 4;
  for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
    const double modulus = std::pow(10, 4 * test::uniform(seed) - 2);
    PlantedProblem problem(Comm::world(), {.size = 12,
                                           .seed = seed,
                                           .set = kKinds[seed % 4],
                                           .modulus = modulus,
                                           .degeneracy = seed % 3 == 0 ? 0.5 : 0});
    for (const double reach : {1e-9, 1e-3, 10.0}) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", reach " << reach);
      const Vector x =
          moved(problem.solution(), reach, test::drawn(problem.set().layout(), seed, -1, 1));
      const double bound = distance_bound(problem, x, modulus);
      EXPECT_GE(bound, problem.distance(x));
      EXPECT_LE(bound, 100 * (reach + std::sqrt(reach)));
      // (4.8) itself, for another G below twice the modulus.
      const Vector inside = test::nearest(problem.set(), x);
      EXPECT_GE(4 * regularized_gap(problem, inside, 1.5 * modulus).value / modulus,
                std::pow(problem.distance(inside), 2));
    }
  }
}

TEST(DistanceBound, IsInTheSummaryForAGivenOrAComputedModulus) {
  // A small matrix has its eigenvalue computed, and a large one Gershgorin's bound.
  for (const auto& [size, modulus] : {std::pair(3, 2 - std::sqrt(0.5)), {301, 1.0}}) {
    const Box box(Layout::even(Comm::world(), size), -2, 2);
    for (const double bend : {0.0, 1.0}) {
      test::SmallProblem problem(box, test::tridiagonal(box.layout(), -2, 2, 3), bend);
      problem.centre = test::drawn(box.layout(), 5, -1, 1);
      Options options;
      options.method = "gap-descent";
      options.tolerance = 1e-3;
      if (bend > 0) {
        EXPECT_FALSE(solve(problem, options).summary.distance_bound);
        options.modulus = modulus;
      }
      const Solution found = solve(problem, options);
      const double distance = (found.x - problem.centre).norm();
      EXPECT_NEAR(found.summary.modulus.value(), modulus, 1e-9);
      EXPECT_GE(found.summary.distance_bound.value(), distance);
      EXPECT_LE(found.summary.distance_bound.value(), 10 * distance);
    }
  }
}

}  // namespace
}  // namespace minty
