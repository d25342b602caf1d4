// Problems large enough for Krylov methods, coarser versions and partitioning.

#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "minty/linalg/partition.hpp"
#include "minty/methods/solve.hpp"
#include "minty/problem/matrix_mover.hpp"
#include "minty/problem/partitioned_problem.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "problems/affine/affine_problem.hpp"
#include "problems/market/market.hpp"
#include "problems/obstacle/obstacle.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

#ifdef PETSC_HAVE_HYPRE
constexpr int kMostColdCycles = 90;
#else
// GAMG's coarse levels take more cycles than BoomerAMG's.
constexpr int kMostColdCycles = 110;
#endif

Solution solve_to(double tolerance, Problem& problem, Linear linear = Linear::automatic) {
  Options options;
  options.tolerance = tolerance;
  options.inner.linear = linear;
  Solution solution = solve(problem, options);
  EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
  return solution;
}

TEST(Multigrid, TheWorkHardlyGrowsWithTheGrid) {
  const auto work = [](int points, bool coarse) {
    obstacle::ObstacleProblem problem(Comm::world(), points, {.coarse = coarse});
    const Solution solution = solve_to(1e-10, problem, Linear::krylov);
    EXPECT_LT(problem.error(solution.x), 10.0 / (points * points)) << points;
    EXPECT_EQ(solution.summary.history.front().step, coarse ? "coarse" : "start");
    return solution.summary.history.back();
  };
  // At 150 points, the coarser grids are not nested.
  for (const int points : {65, 150, 257}) {
    const Iteration nested = work(points, true);
    EXPECT_LE(nested.inner_iterations, 6) << points;
    EXPECT_LE(nested.linear_iterations, 25) << points;
    const Iteration cold = work(points, false);
    EXPECT_LE(cold.inner_iterations, 18) << points;
    EXPECT_LE(cold.linear_iterations, kMostColdCycles) << points;
  }
}

// The obstacle with a wind, which makes the Jacobian asymmetric, and a cubic term.
class WindyObstacle final : public Problem {
 public:
  explicit WindyObstacle(int points) : plain_(Comm::world(), points), wind_(wind(points - 2)) {}

  const Set& set() const override { return plain_.set(); }
  bool evaluate(const Vector& x, Vector& f) override {
    plain_.evaluate(x, f);
    f.add(1, Jacobian(wind_).apply(x));
    for (Index i = 0; i < x.local_size(); ++i) f[i] += 1e-3 * x[i] * x[i] * x[i];
    return true;
  }
  Jacobian jacobian(const Vector& x) override {
    Vector slope = x;
    for (double& value : slope.local()) value = 3e-3 * value * value;
    return plain_.jacobian(x).assembled()->plus(1, wind_).plus(1, Matrix::from_diagonal(slope));
  }

 private:
  Matrix wind(Index side) const {
    const Layout& layout = plain_.set().layout();
    SparseRows rows;
    for (Index k = layout.begin(); k < layout.end(); ++k) {
      rows.add(k, 0.1);
      if (k % side > 0) rows.add(k - 1, -0.1);
      rows.end_row();
    }
    return {layout, layout, rows};
  }

  obstacle::ObstacleProblem plain_;
  Matrix wind_;
};

TEST(Multigrid, ServesAnAsymmetricNonlinearProblem) {
  WindyObstacle problem(66);
  const Solution krylov = solve_to(1e-12, problem, Linear::krylov);
  EXPECT_LT((krylov.x - solve_to(1e-12, problem, Linear::direct).x).max_norm(), 1e-9);
  EXPECT_LE(krylov.summary.work.linear_iterations, 6 * krylov.summary.work.inner_iterations);
}

TEST(Multigrid, SmoothsALevelThatCannotBeCoarsened) {
  const Layout layout = Layout::even(Comm::world(), 8000);
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    rows.add(i, 1.01);
    rows.add(i ^ 1, -1);
    rows.end_row();
  }
  AffineProblem problem(Matrix(layout, layout, rows), Vector(layout, -0.01),
                        std::make_unique<Box>(layout, 0, kInfinity));
  const Solution solution = solve_to(1e-11, problem, Linear::krylov);
  EXPECT_LT((solution.x - Vector(layout, 1.0)).max_norm(), 1e-8);
}

TEST(ActiveSet, SolvesTheMarketInAFewStepsPerLinearization) {
  market::MarketProblem problem(Comm::world(), {.size = 2000});
  const Solution krylov = solve_to(1e-11, problem, Linear::krylov);
  EXPECT_LT((krylov.x - solve_to(1e-11, problem, Linear::direct).x).max_norm(), 1e-10);
  EXPECT_LE(krylov.summary.iterations, 7);
  EXPECT_LE(krylov.summary.work.inner_iterations, 20);
}

// The obstacle, offering whatever coarser version a test gives it.
class WithCoarser final : public Problem {
 public:
  explicit WithCoarser(std::function<void(Coarser&)> spoil) : spoil_(std::move(spoil)) {}

  const Set& set() const override { return plain_.set(); }
  bool evaluate(const Vector& x, Vector& f) override { return plain_.evaluate(x, f); }
  Jacobian jacobian(const Vector& x) override { return plain_.jacobian(x); }
  std::optional<Coarser> coarser() const override {
    std::optional<Coarser> version = plain_.coarser();
    spoil_(*version);
    return version;
  }
  double error(const Vector& x) const { return plain_.error(x); }

 private:
  obstacle::ObstacleProblem plain_{Comm::world(), 33};
  std::function<void(Coarser&)> spoil_;
};

TEST(Coarser, APoorVersionCostsOnlyTime) {
  WithCoarser problem([](Coarser& version) { version.offset->fill(50); });
  EXPECT_LT(problem.error(solve_to(1e-10, problem).x), 1e-2);
}

TEST(Coarser, AVersionThatDoesNotFitIsRefused) {
  WithCoarser problem(
      [](Coarser& version) { version.interpolation = version.interpolation.transposed(); });
  EXPECT_TRUE(
      test::throws(Error::Kind::input, "the interpolation must map", [&] { solve(problem); }));
}

TEST(Coarser, AFailureOnOneRankEndsAll) {
  WithCoarser problem([](Coarser& /*version*/) {
    if (Comm::world().rank() == Comm::world().size() - 1) throw std::runtime_error("no mesh");
  });
  const Summary summary = solve(problem).summary;
  EXPECT_EQ(summary.status, Status::evaluation_error);
  EXPECT_NE(summary.message.find("no mesh"), std::string::npos);
}

// A ring whose neighbours are numbered far apart. Each of the rows bounds two neighbours' sum.
AffineProblem scattered_ring(Index rows, double row_upper, LinearHints hints = {}) {
  constexpr Index kSize = 20011;
  constexpr Index kStride = 7919;
  const Layout layout = Layout::even(Comm::world(), kSize);
  const Vector row_bounds(Layout::even(Comm::world(), rows), row_upper);
  SparseRows m;
  SparseRows a;
  Vector q(layout);
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    m.add(i, 3);
    m.add((i + kStride) % kSize, 1);
    m.end_row();
    q[i - layout.begin()] = 4 * std::sin(i);
  }
  for (Index i = row_bounds.layout().begin(); i < row_bounds.layout().end(); ++i) {
    a.add(i, 1);
    a.add((i + kStride) % kSize, 1);
    a.end_row();
  }
  auto set = std::make_unique<Polyhedron>(Vector(layout, 0.0), Vector(layout, kInfinity),
                                          Matrix(row_bounds.layout(), layout, a),
                                          Vector(row_bounds.layout(), -kInfinity), row_bounds);
  return {Matrix(layout, layout, m), q, std::move(set), std::move(hints)};
}

std::int64_t entries_across_ranks(Problem& problem) {
  const Layout& layout = problem.set().layout();
  std::int64_t count = 0;
  const SparseRows rows = problem.jacobian(problem.start()).assembled()->local_rows();
  for (const Index j : rows.column) count += layout.owns(j) ? 0 : 1;
  return layout.comm().total(count);
}

TEST(Partition, CutsTheEntriesThatJoinRanksAndKeepsTheAnswer) {
  AffineProblem problem = scattered_ring(50, 0.5);
  const std::optional<Placement> placement = better_placement(problem);
  ASSERT_EQ(placement.has_value(), has_partitioner() && Comm::world().size() > 1);
  if (!placement) return;
  PartitionedProblem partitioned(problem, *placement);
  EXPECT_LT(100 * entries_across_ranks(partitioned), entries_across_ranks(problem));
  EXPECT_LT(partitioned.set().layout().local_size(), 1.1 * problem.set().layout().local_size());

  Options options;
  options.partition = true;
  options.tolerance = 1e-11;
  options.inner.linear = Linear::krylov;
  const Solution moved = solve(problem, options);
  const Solution plain = solve_to(1e-11, problem, Linear::krylov);
  EXPECT_TRUE(moved.summary.solved()) << moved.summary.message;
  EXPECT_LT((moved.x - plain.x).max_norm(), 1e-9);
  EXPECT_LT((moved.y - plain.y).max_norm(), 1e-9);
  EXPECT_GT(plain.y.max_norm(), 1);
}

TEST(Partition, MovesJacobiansWhetherOrNotTheirPatternChanges) {
  constexpr Index kSize = 11;
  const Layout layout = Layout::even(Comm::world(), kSize);
  const auto matrix = [&](const auto& add_row) {
    SparseRows rows;
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      add_row(i, rows);
      rows.end_row();
    }
    return Matrix(layout, layout, rows);
  };
  const auto place = [](Index i) { return 4 * i % kSize; };
  MatrixMover mover(matrix([&](Index i, SparseRows& rows) { rows.add(place(i), 1); }));
  std::vector<std::pair<Matrix, test::Dense>> results;
  // Only row 0 changes its pattern, so that only one rank can tell. Entries of 0 are kept.
  for (const Index column : {1, 1, 9, 9, 10, 1}) {
    const auto factor = static_cast<double>(results.size());
    test::Dense expected(kSize, std::vector<double>(kSize));
    const auto columns = [&](Index i) { return std::array{i, i == 0 ? column : (i + 5) % kSize}; };
    for (Index i = 0; i < kSize; ++i) {
      for (const Index j : columns(i)) expected[place(i)][place(j)] = factor * (1 + i + 20 * j);
    }
    const Matrix given = matrix([&](Index i, SparseRows& rows) {
      for (const Index j : columns(i)) rows.add(j, factor * (1 + i + 20 * j));
    });
    results.emplace_back(mover.move(given), expected);
  }
  for (const auto& [moved, expected] : results) EXPECT_EQ(test::gather(moved), expected);
}

TEST(Partition, KeepsNodesWholeAndMovesTheHints) {
  if (Comm::world().size() == 1) GTEST_SKIP() << "needs two ranks";
  if (!has_partitioner()) GTEST_SKIP() << "this PETSc has no partitioner";
  // The two variables of a node start on different ranks. The mode repeats the node.
  constexpr Index kNodes = 10006;
  const Layout layout = scattered_ring(0, 0).set().layout();
  LinearHints given = {.modes = {Vector(layout)}};
  for (Index i = 0; i < layout.local_size(); ++i) {
    given.nodes.push_back((layout.begin() + i) % kNodes);
    given.modes[0][i] = given.nodes.back();
  }
  AffineProblem problem = scattered_ring(0, 0, given);
  const LinearHints moved =
      PartitionedProblem(problem, better_placement(problem).value()).linear_hints();
  const std::span<const double> mode = moved.modes.at(0).local();
  EXPECT_EQ(moved.nodes, std::vector<Index>(mode.begin(), mode.end()));
  const std::set<Index> own(moved.nodes.begin(), moved.nodes.end());
  EXPECT_EQ(layout.comm().total(std::ssize(own)), kNodes);
}

// Multiplies each entry by its global index and by the shifted diagonal.
class Telltale final : public Preconditioner {
 public:
  void set_up(const Jacobian& jacobian, const Vector& shift) override {
    diagonal_ = moved(jacobian.diagonal().value(), 1, shift);
  }
  void apply(const Vector& r, Vector& z) override {
    for (Index i = 0; i < r.local_size(); ++i) {
      z[i] = r[i] * (*diagonal_)[i] * (r.layout().begin() + i);
    }
  }

 private:
  std::optional<Vector> diagonal_;
};

TEST(Partition, APreconditionerSeesTheGivenOrder) {
  if (Comm::world().size() == 1) GTEST_SKIP() << "needs two ranks";
  if (!has_partitioner()) GTEST_SKIP() << "this PETSc has no partitioner";
  AffineProblem plain = scattered_ring(0, 0);
  AffineProblem own = scattered_ring(0, 0, {.preconditioner = std::make_shared<Telltale>()});
  EXPECT_FALSE(better_placement(own));
  // A Solver keeps the placement of an earlier problem.
  PartitionedProblem partitioned(own, better_placement(plain).value());
  Vector index(own.set().layout());
  std::iota(index.local().begin(), index.local().end(), index.layout().begin());
  partitioned.renumber(index);
  const std::shared_ptr<Preconditioner> placed = partitioned.linear_hints().preconditioner;
  placed->set_up(partitioned.jacobian(index), index);
  Vector z(index.layout());
  placed->apply(Vector(index.layout(), 1.0), z);
  for (Index i = 0; i < z.local_size(); ++i) z[i] -= (3 + index[i]) * index[i];
  EXPECT_EQ(z.max_norm(), 0);
}

TEST(Partition, MessagesUseTheGivenNumbers) {
  AffineProblem problem = scattered_ring(0, 0);
  Options options;
  options.max_iterations = 0;
  const std::string plain = solve(problem, options).summary.message;
  options.partition = true;
  EXPECT_NE(plain.find("variable "), std::string::npos);
  EXPECT_EQ(solve(problem, options).summary.message, plain);
}

}  // namespace
}  // namespace minty
