// The interior-point method on linear programs that are degenerate, or have no solution.

#include <gmock/gmock.h>

#include "minty/inner/kkt/refinement.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/methods/solve.hpp"
#include "tests/inner/linear_program.hpp"
#include "tests/methods/small_problem.hpp"

namespace minty {
namespace {

using test::LinearProgram;

std::vector<std::uint64_t> lp_seeds() { return test::all_or_first<std::uint64_t>({1, 2, 3, 4}); }

// One path must do, with no restart and no last resort.
Solution expect_optimum(const LinearProgram& lp, int most_iterations) {
  AffineProblem problem = lp.problem();
  Solution found = solve(problem);
  EXPECT_TRUE(found.summary.solved()) << found.summary.message;
  EXPECT_NEAR(lp.objective(found.x.gather()), lp.optimum(), 1e-7 * (1 + std::abs(lp.optimum())));
  EXPECT_LE(found.summary.work.inner_iterations, most_iterations);
  return found;
}

Certificate expect_proof(const LinearProgram& lp, int most_iterations) {
  AffineProblem problem = lp.problem();
  const Solution found = solve(problem);
  EXPECT_EQ(found.summary.status, Status::infeasible) << found.summary.message;
  EXPECT_LE(found.summary.work.inner_iterations, most_iterations);
  return found.certificate.value_or(
      Certificate{Vector(found.x.layout()), Vector(found.y.layout())});
}

TEST(InteriorPoint, SolvesDegenerateProgramsWithDependentRows) {
  for (const std::uint64_t seed : lp_seeds()) {
    LinearProgram lp(100, 6, seed);
    lp.add_dependent_rows(20);
    expect_optimum(lp, 45);
  }
}

TEST(InteriorPoint, StaysSmallWhereSolutionsAndMultipliersAreUnbounded) {
  for (const std::uint64_t seed : lp_seeds()) {
    LinearProgram lp(100, 4, seed);
    lp.add_free_variables(15);
    lp.remove_interior(10);
    const Solution found = expect_optimum(lp, 30);
    EXPECT_LT(found.x.max_norm(), 1e6);
    EXPECT_LT(found.y.max_norm(), 1e6);
  }
}

// The units must follow the one true right-hand side, or the verdict would be far too lenient.
TEST(InteriorPoint, SolvesAProgramWhoseOtherSidesAreRoundingNoise) {
  constexpr std::size_t kNodes = 80;
  LinearProgram lp(0, 0, 1);
  for (std::size_t i = 0; i < kNodes; ++i) lp.add_row({}, 0);
  // A unit of flow leaves node 0 for the far end, by arcs of 1 to 8 links that cost √links.
  for (std::size_t i = 0; i < kNodes; ++i) {
    for (std::size_t links = 1; links <= 8 && i + links <= kNodes; ++links) {
      std::vector<double> arc(kNodes);
      arc[i] = 1;
      if (i + links < kNodes) arc[i + links] = -1;
      lp.add_variable(arc, links == 8 && i % 8 == 0 ? 1 : 0, std::sqrt(links));
    }
  }
  for (std::size_t i = 1; i < kNodes; ++i) lp.sides[i] = 4e-16;
  expect_optimum(lp, 30);
}

// x_k+1 = 2 x_k + slack and x_0 = 1, so that the least x_20 is a million times any datum.
TEST(InteriorPoint, ReachesASolutionFarBeyondItsStart) {
  constexpr std::size_t kLinks = 20;
  LinearProgram lp(0, 0, 1);
  lp.cost.resize(2 * kLinks + 1);
  lp.cost[kLinks] = 1;
  for (std::size_t k = 0; k <= kLinks; ++k) {
    std::vector<double> row(lp.cost.size());
    row[k] = 1;
    if (k > 0) row[k - 1] = -2;
    if (k > 0) row[kLinks + k] = -1;
    lp.add_row(row, k == 0 ? 1 : 0);
  }
  AffineProblem problem = lp.problem();
  const Solution found = solve(problem);
  EXPECT_TRUE(found.summary.solved()) << found.summary.message;
  EXPECT_NEAR(found.x.gather()[kLinks], std::pow(2, kLinks), 0.1);
}

TEST(InteriorPoint, ProvesSoonThatASetIsBarelyEmpty) {
  for (const std::uint64_t seed : lp_seeds()) {
    LinearProgram lp(100, 2, seed);
    lp.add_free_variables(5);
    // The objective, plus a slack, must be a little below its least value.
    lp.add_row(lp.cost, lp.optimum() - 1e-3);
    std::vector<double> slack(lp.a.size());
    slack.back() = 1;
    lp.add_variable(slack, 0, 0);
    const std::vector<double> y = expect_proof(lp, 90).multipliers.gather();
    EXPECT_GT(std::inner_product(y.begin(), y.end(), lp.sides.begin(), 0.0), 1e-5);
    for (std::size_t j = 0; j < lp.cost.size(); ++j) {
      double pull = 0;
      for (std::size_t i = 0; i < y.size(); ++i) pull += y[i] * lp.a[i][j];
      EXPECT_LE(pull, 1e-13);
    }
  }
}

TEST(InteriorPoint, ProvesSoonThatAProgramIsUnbounded) {
  for (const std::uint64_t seed : lp_seeds()) {
    LinearProgram lp(100, 2, seed);
    lp.add_free_variables(1);
    lp.cost.back() -= 1e-2;
    const std::vector<double> d = expect_proof(lp, 60).direction.gather();
    EXPECT_LT(lp.objective(d), -1e-5);
    EXPECT_THAT(d, testing::Each(testing::Ge(0)));
    for (const std::vector<double>& row : lp.a) {
      EXPECT_NEAR(std::inner_product(row.begin(), row.end(), d.begin(), 0.0), 0, 1e-12);
    }
  }
}

TEST(Refinement, RemovesARegularizationThatSwampsAFewDirections) {
  std::vector<double> entries(30, 1.0);
  entries[3] = 1e-12;
  entries[17] = 1e-13;
  const Vector diagonal = test::distributed(entries);
  const Vector b(diagonal.layout(), 1.0);
  const NearlySolved system = {b, [&](const Vector& w) { return times(w, diagonal); },
                               [&](Vector r, double /*tolerance*/) {
                                 return over(std::move(r), moved(diagonal, 1e-10, b));
                               }};
  Vector w = system.solve(b, 0);
  EXPECT_LE(refine(system, w, b - system.multiply(w), 1e-8, 2), 1e-8);
  EXPECT_NEAR(w.gather()[17], 1e13, 1e6);
}

}  // namespace
}  // namespace minty
