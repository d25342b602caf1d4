#include <algorithm>
#include <cmath>
#include <random>

#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "minty/sets/simplices.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

using test::distributed;
using test::throws;
using Values = std::vector<double>;

Vector random_vector(const Layout& layout, double low, double high, std::mt19937& random) {
  Vector x(layout);
  for (double& value : x.local()) value = std::uniform_real_distribution(low, high)(random);
  return x;
}

// The plain way: z = max(0, x + (level − force) / metric), with the level found by bisection.
Values project_by_bisection(const Vector& x, const Vector& force, const Vector& metric, Index begin,
                            Index end, double total) {
  Values z(end - begin);
  double low = -1e4;
  double high = 1e4;
  for (int halving = 0; halving < 100; ++halving) {
    const double level = (low + high) / 2;
    double sum = 0;
    for (Index j = begin; j < end; ++j) {
      sum += z[j - begin] = std::max(0.0, x[j] + (level - force[j]) / metric[j]);
    }
    (sum > total ? high : low) = level;
  }
  return z;
}

// On the last rank alone, so that the others own nothing.
Simplices one_simplex(Index size, double total) {
  const Comm comm = Comm::world();
  if (comm.rank() == comm.size() - 1) return {comm, {0, size}, {total}};
  return {comm, {0}, {}};
}

Vector on(const Set& set, const Values& whole) {
  return {set.layout(), set.layout().local_size() > 0 ? whole : Values()};
}

TEST(Box, ProjectsAsClippingDoes) {
  const Vector lower = distributed({0, -kInfinity, -1, 2, -kInfinity});
  const Vector upper = distributed({kInfinity, 1, 1, 2, kInfinity});
  const Box box(lower, upper);
  std::mt19937 random(1 + Comm::world().rank());
  for (int trial = 0; trial < 50; ++trial) {
    const Vector x = random_vector(box.layout(), -3, 3, random);
    const Vector force = random_vector(box.layout(), -3, 3, random);
    const Vector metric = random_vector(box.layout(), 0.1, 10, random);
    const Vector step = box.projection_step(x, force, metric);
    for (Index i = 0; i < x.local_size(); ++i) {
      EXPECT_NEAR(x[i] + step[i], std::clamp(x[i] - force[i] / metric[i], lower[i], upper[i]),
                  1e-13);
    }
  }
}

TEST(Box, KeepsASmallStepFromALargePoint) {
  const Vector x = distributed({1e18});
  const Box box(x.layout(), 0, kInfinity);
  EXPECT_EQ(box.projection_step(x, distributed({1e-3}), distributed({1})).gather(), Values{-1e-3});
}

TEST(Box, MinimizesALinearCostOrSaysThatItCannot) {
  const Box box(distributed({0, -2, -1}), distributed({kInfinity, 3, 1}));
  const Vector near = distributed({9, 9, 0.5});
  EXPECT_EQ(box.minimize_linear(distributed({1, -1, 0}), near).value().gather(),
            (Values{0, 3, 0.5}));
  EXPECT_FALSE(box.minimize_linear(distributed({-1, 0, 0}), near).has_value());
}

TEST(Box, RefusesBoundsThatAdmitNothing) {
  const auto make = [](const Values& lower, const Values& upper) {
    return [=] { return Box(distributed(lower), distributed(upper)); };
  };
  EXPECT_TRUE(throws(Error::Kind::infeasible, "variable 2", make({0, 2}, {1, 1})));
  EXPECT_TRUE(throws(Error::Kind::infeasible, "variable 1", make({kInfinity}, {kInfinity})));
  EXPECT_TRUE(throws(Error::Kind::input, "not a number", make({0, std::nan("")}, {1, 1})));
  EXPECT_TRUE(throws(Error::Kind::input, "2 lower and 1 upper", make({0, 0}, {1})));
}

TEST(Simplices, ProjectAsBisectionDoes) {
  const Comm comm = Comm::world();
  const Simplices set =
      comm.rank() == 1 ? Simplices(comm, {0}, {}) : Simplices(comm, {0, 1, 3, 6, 26}, {2, 1, 0, 7});
  std::mt19937 random(1 + comm.rank());
  for (int trial = 0; trial < 50; ++trial) {
    const Vector x = random_vector(set.layout(), -1, 3, random);
    const Vector force = random_vector(set.layout(), -5, 5, random);
    const Vector metric = random_vector(set.layout(), 0.1, 10, random);
    const Vector z = moved(x, 1, set.projection_step(x, force, metric));
    for (Index b = 0; b < set.local_blocks(); ++b) {
      const Index begin = set.starts()[b];
      const Index end = set.starts()[b + 1];
      const Values expected = project_by_bisection(x, force, metric, begin, end, set.totals()[b]);
      for (Index j = begin; j < end; ++j) EXPECT_NEAR(z[j], expected[j - begin], 1e-12);
    }
  }
}

TEST(Simplices, IgnoreALargeForceThatAllEntriesShare) {
  const Simplices set = one_simplex(2, 2);
  const Vector ones = on(set, {1, 1});
  EXPECT_EQ(set.projection_step(ones, on(set, {1e15, 1e15 + 0.25}), ones).gather(),
            (Values{0.125, -0.125}));
}

TEST(Simplices, PutTheTotalOnTheCheapestEntry) {
  const Simplices set = one_simplex(3, 4);
  const Vector cost = on(set, {2, -1, 0});
  EXPECT_EQ(set.minimize_linear(cost, cost).value().gather(), (Values{0, 4, 0}));
}

TEST(Simplices, DescribeThemselvesByEquations) {
  const Simplices set = one_simplex(3, 4);
  const Constraints& constraints = *set.constraints();
  EXPECT_EQ(test::gather(constraints.rows.value()), (test::Dense{{1, 1, 1}}));
  EXPECT_EQ(constraints.row_lower.gather(), Values{4});
  EXPECT_EQ(constraints.row_upper.gather(), Values{4});
  EXPECT_EQ(constraints.lower.gather(), (Values{0, 0, 0}));
}

TEST(Simplices, RefuseABadBlockOnOneRank) {
  EXPECT_TRUE(throws(Error::Kind::infeasible, "total -1", [] { one_simplex(2, -1); }));
  EXPECT_TRUE(throws(Error::Kind::input, "no entries", [] { one_simplex(0, 1); }));
}

TEST(Polyhedron, ChecksItsRowBounds) {
  const auto make = [](const Values& row_lower, const Values& row_upper) {
    return Polyhedron(distributed({0, 0}), distributed({1, 1}), test::distributed_matrix({{1, 1}}),
                      distributed(row_lower), distributed(row_upper));
  };
  EXPECT_FALSE(make({1}, {1}).has_projection());
  EXPECT_TRUE(throws(Error::Kind::infeasible, "row 1", [&] { make({2}, {1}); }));
  EXPECT_TRUE(throws(Error::Kind::input, "row bounds", [&] { make({0, 0}, {1, 1}); }));
}

}  // namespace
}  // namespace minty
