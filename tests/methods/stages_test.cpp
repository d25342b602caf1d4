// What `auto` spends on nonlinear models whose linearizations are hard or have no solution.

#include <gmock/gmock.h>

#include <cmath>

#include "minty/core/scramble.hpp"
#include "tests/methods/dense_model.hpp"

namespace minty {
namespace {

using test::DenseModel;
using testing::Contains;
using testing::Field;

auto takes(const std::string& step) { return Contains(Field(&Iteration::step, step)); }

// Mathiesen's economy: an activity, and the prices of its output and of two inputs, of which the
// first is the numeraire. The solution is (3, 6, 1, 5).
DenseModel economy(const std::vector<double>& units = {1, 1, 1, 1}) {
  return {[units](const auto& z, auto& f) {
            const auto [level, good, labour, land] =
                std::tuple(z[0] / units[0], z[1] / units[1], z[2] / units[2], z[3] / units[3]);
            const auto income = 5.0 * labour + 3.0 * land;
            f[0] = (labour + land - good) * units[3];
            f[1] = (level - 0.9 * income / good) * units[2];
            f[2] = (5.0 - level - 0.1 * income / labour) * units[1];
            f[3] = (3.0 - level) * units[0];
          },
          {0, 0, units[2], 0},
          {kInfinity, kInfinity, units[2], kInfinity},
          units};
}

TEST(Stages, AnEconomyTakesOneFactorizationAStepInAnyUnits) {
  const Solution plain = economy().solve();
  EXPECT_THAT(plain.x.gather(), testing::Pointwise(testing::DoubleNear(1e-7), {3, 6, 1, 5}));
  EXPECT_THAT(plain.summary.history, takes("smoothed"));
  EXPECT_LE(plain.summary.work.factorizations, plain.summary.iterations);
  EXPECT_LE(plain.summary.iterations, 12);

  const std::vector<double> units = {1e5, 1e-4, 30, 1e-6};
  const Solution scaled = economy(units).solve();
  EXPECT_TRUE(scaled.summary.solved()) << scaled.summary.message;
  EXPECT_NEAR(scaled.x.gather()[3] / units[3], 5, 1e-6);
  EXPECT_LE(scaled.summary.work.factorizations, plain.summary.work.factorizations + 3);
}

TEST(Stages, JosephyNewtonGoesFirstWhereTheDiagonalIsPositiveOrTheStartIsGiven) {
  const DenseModel governed = {[](const auto& x, auto& f) {
                                 f[0] = x[0] + x[0] * x[0] * x[0] - x[1] - 1.0;
                                 f[1] = 2.0 * x[1] + x[0] - 3.0;
                               },
                               {0, 0}};
  const Solution first = governed.solve();
  EXPECT_THAT(first.x.gather(), testing::Each(testing::DoubleNear(1, 1e-8)));
  EXPECT_THAT(first.summary.history, testing::Not(takes("smoothed")));

  const Solution warm = economy().solve_from({3.01, 6.02, 1, 4.99});
  EXPECT_TRUE(warm.summary.solved());
  EXPECT_THAT(warm.summary.history, testing::Not(takes("smoothed")));
  EXPECT_LE(warm.summary.iterations, 3);
}

// A soap film between heights 0 and 8, whose tensions level off. An early step overshoots.
TEST(Stages, NewtonReturnsToItsBestPointAfterAnOvershoot) {
  const auto film = [](const auto& u, auto& f) {
    const auto pull = [](const Dual& rise) { return rise / sqrt(1.0 + rise * rise); };
    for (int i = 0; i < 5; ++i) {
      f[i] =
          pull(i > 0 ? u[i] - u[i - 1] : u[i]) + pull(i < 4 ? u[i] - u[i + 1] : u[i] - 8.0) - 0.125;
    }
  };
  const DenseModel model = {film, std::vector(5, -kInfinity), {}, std::vector(5, -8.0)};
  const Solution solution = model.solve();
  EXPECT_LT(model.residual(solution.x.gather()), 1e-8);
  EXPECT_THAT(solution.summary.history, testing::Not(takes("smoothed")));
}

// At the start, each force is negative and falls with every variable.
TEST(Stages, ALinearizationWithNoSolutionCostsLittle) {
  const DenseModel model = {[](const auto& x, auto& f) {
                              for (int i = 0; i < 3; ++i) {
                                f[i] = x[i] * x[i] - 0.5 * x[i] - 0.5 * x[(i + 1) % 3] - 2.0;
                              }
                            },
                            {0, 0, 0}};
  const Solution found = model.solve_from({0, 0, 0});
  EXPECT_THAT(found.x.gather(), testing::Each(testing::DoubleNear(2, 1e-7)));
  EXPECT_LE(found.summary.work.factorizations, 80);
}

// −(uᵐ)″ = 1 with u = 0 at both ends, whose differences have the solution uᵐ = t (1 − t) / 2.
TEST(Stages, ADiffusionThatVanishesAtTheStartIsSolvedInAnyUnit) {
  constexpr int kNodes = 30;
  constexpr double kSpacing = 1.0 / (kNodes + 1);
  for (const auto& [power, unit] : {std::pair(2.0, 1.0), {4.0, 1e-7}, {3.0, 1e7}}) {
    const DenseModel model = {[power = power, unit = unit](const auto& u, auto& f) {
                                for (int i = 0; i < kNodes; ++i) {
                                  f[i] = 2.0 * pow(u[i] / unit, power) - kSpacing * kSpacing;
                                  if (i > 0) f[i] -= pow(u[i - 1] / unit, power);
                                  if (i + 1 < kNodes) f[i] -= pow(u[i + 1] / unit, power);
                                }
                              },
                              std::vector<double>(kNodes)};
    const Solution found = model.solve();
    EXPECT_EQ(found.summary.history.at(1).step, "inside");
    EXPECT_LE(found.summary.work.factorizations, 60) << power;
    const std::vector<double> u = found.x.gather();
    for (int i = 0; i < kNodes; ++i) {
      const double t = (i + 1) * kSpacing;
      EXPECT_NEAR(std::pow(u[i] / unit, power), t * (1 - t) / 2, 1e-6) << power;
    }
  }
}

// Discs of diameter 1 are drawn towards one spot, and multipliers keep them apart.
constexpr int kDiscs = 7;
DenseModel crowd(std::uint64_t seed) {
  constexpr int kSize = 2 * kDiscs + kDiscs * (kDiscs - 1) / 2;
  std::vector<double> start(kSize);
  std::vector<double> lower(kSize);
  for (int k = 0; k < 2 * kDiscs; ++k) {
    start[k] = 8 * uniform_hash(100 * seed + k) - 4;
    lower[k] = -kInfinity;
  }
  const auto force = [start](const auto& x, auto& f) {
    for (int k = 0; k < 2 * kDiscs; ++k) f[k] = x[k] + 0.05 * start[k];
    for (int i = 0, pair = 2 * kDiscs; i < kDiscs; ++i) {
      for (int j = 0; j < i; ++j, ++pair) {
        f[pair] = -1.0;
        for (int axis = 0; axis < 2; ++axis) {
          const auto gap = x[2 * i + axis] - x[2 * j + axis];
          f[pair] += gap * gap;
          f[2 * i + axis] -= 2.0 * x[pair] * gap;
          f[2 * j + axis] += 2.0 * x[pair] * gap;
        }
      }
    }
  };
  return {force, lower, {}, start};
}

TEST(Stages, NonconvexOptimalityConditionsTakeTensOfFactorizations) {
  std::vector<std::int64_t> counts;
  for (std::uint64_t seed = 1; seed <= 7; ++seed) {
    const Solution found = crowd(seed).solve();
    EXPECT_LE(crowd(seed).residual(found.x.gather()), 1e-8) << seed;
    counts.push_back(found.summary.work.factorizations);
  }
  std::sort(counts.begin(), counts.end());
  EXPECT_LE(counts[counts.size() / 2], 50);
}

}  // namespace
}  // namespace minty
