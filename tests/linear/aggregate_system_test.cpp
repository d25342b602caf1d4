#include <cmath>

#include "minty/inner/aggregate/faces.hpp"
#include "minty/linear/aggregate/system.hpp"
#include "tests/support/planted.hpp"

namespace minty {
namespace {

// Gauss-Jordan elimination with row pivoting.
std::vector<double> dense_solve(test::Dense a, std::vector<double> b) {
  for (std::size_t k = 0; k < b.size(); ++k) {
    for (std::size_t i = k + 1; i < b.size(); ++i) {
      if (std::abs(a[i][k]) <= std::abs(a[k][k])) continue;
      std::swap(a[i], a[k]);
      std::swap(b[i], b[k]);
    }
    for (std::size_t i = 0; i < b.size(); ++i) {
      const double factor = i == k ? 0 : a[i][k] / a[k][k];
      for (std::size_t j = 0; j < b.size(); ++j) a[i][j] -= factor * a[k][j];
      b[i] -= factor * b[k];
    }
  }
  for (std::size_t k = 0; k < b.size(); ++k) b[k] /= a[k][k];
  return b;
}

// Two blocks of three variables, so that a third rank owns nothing. Aggregates 0 and 1 always move
// alike, 2 moves against them on a simplex, 5 never moves, and 6 has no row or column in K.
class Aggregates : public testing::TestWithParam<std::tuple<bool, bool, Linear>> {
 protected:
  static constexpr Index kSize = 7;

  // I + B W Bᵀ K, entry by entry.
  test::Dense system(bool on_simplices, const test::Dense& k) const {
    test::Dense result(kSize, std::vector<double>(kSize));
    for (int i = 0; i < 6; ++i) {
      const int first = i / 3 * 3;
      const double sum = weights_[first] + weights_[first + 1] + weights_[first + 2];
      for (int j = first; j < first + 3; ++j) {
        const double w = weights_[i] * ((i == j) - (on_simplices ? weights_[j] / sum : 0));
        for (const Index a : uses_[i]) {
          for (const Index b : uses_[j]) {
            for (Index c = 0; c < kSize; ++c) result[a][c] += w * k[b][c];
          }
        }
      }
    }
    for (Index a = 0; a < kSize; ++a) result[a][a] += 1;
    return result;
  }

  const std::vector<std::vector<Index>> uses_ = {{0, 1, 3}, {2, 6}, {2, 4}, {3, 4}, {5, 0, 3}, {6}};
  const std::vector<double> weights_ = {2, 0.5, 30, 1, 0, 4};
};

TEST_P(Aggregates, MatchADenseSolve) {
  const auto [on_simplices, asymmetric, linear] = GetParam();
  test::Dense k(kSize, std::vector<double>(kSize));
  SparseRows coupling;
  for (Index a = 0; a < kSize; ++a) {
    for (Index b = 0; a < 6 && b < 6; ++b) {
      if (a != b && !asymmetric) continue;
      k[a][b] = a == b ? 2 + a : test::uniform(10 * a + b) - 0.3;
      coupling.add(b, k[a][b]);
    }
    coupling.end_row();
  }
  const Layout blocks = Layout::even(Comm::world(), 2);
  const auto columns = std::make_shared<SparseRows>();
  std::vector<Index> starts = {0};
  std::vector<double> weights;
  for (Index j = 3 * blocks.begin(); j < 3 * blocks.end(); ++j) {
    for (const Index a : uses_[j]) columns->column.push_back(a);
    columns->end_row();
    weights.push_back(weights_[j]);
    if (j % 3 == 2) starts.push_back(columns->rows());
  }
  const Simplices set(blocks.comm(), starts, std::vector<double>(blocks.local_size(), 1));
  const Factored jacobian = {Vector(set.layout()), columns, coupling};

  InnerContext context = {blocks.comm(), {Inner::automatic, linear}, kInfinity, {}, {}};
  AggregateSystem reduced(context);
  reduced.set_up(jacobian, on_simplices ? &set : nullptr, Vector(set.layout(), weights));
  const std::vector<double> b = {1, -2, 0.5, 3, -1, 2, 0.25};
  const std::vector<double> u = reduced.solve(b, 1e-13);
  const std::vector<double> wanted = dense_solve(system(on_simplices, k), b);
  for (Index a = 0; a < 6; ++a) EXPECT_NEAR(u[a], wanted[a], 1e-9) << "aggregate " << a;
  EXPECT_EQ(u[6], b[6]);
}

INSTANTIATE_TEST_SUITE_P(All, Aggregates,
                         testing::Combine(testing::Bool(), testing::Bool(),
                                          testing::Values(Linear::direct, Linear::krylov)));

TEST(SignedSums, MatchPlainProducts) {
  constexpr Index kColumns = 13;
  for (const Index count : {0, 1, 8, 29}) {
    SparseRows rows;
    for (Index r = 0; r < count; ++r) {
      for (Index c = 0; c < kColumns; ++c) {
        const double draw = test::uniform(100 * r + c);
        if (draw < 0.2 * (r % 5)) rows.add(c, draw < 0.1 * (r % 5) ? -1 : 1);
      }
      rows.end_row();
    }
    std::vector<double> x(kColumns);
    std::vector<double> y(count, 7);
    for (Index c = 0; c < kColumns; ++c) x[c] = 1 << c;
    SignedSums::of(rows, kColumns).multiply(x, y);
    std::vector<double> back(kColumns);
    for (Index r = 0; r < count; ++r) {
      EXPECT_EQ(y[r], rows.dot(r, x));
      rows.scatter(r, y[r], back);
    }
    SignedSums::of_transpose(rows, kColumns).multiply(y, x);
    EXPECT_EQ(x, back);
  }
}

// With two options to a block, the bounds of the step are exactly those of the simplices.
TEST(FaceNewton, SolvesTheLinearizedProblemWithSomeBoundsActive) {
  constexpr Index kAggregates = 20;
  const Layout blocks = Layout::even(Comm::world(), 40);
  const auto columns = std::make_shared<SparseRows>();
  std::vector<Index> starts = {0};
  std::vector<double> flows;
  std::vector<double> forces;
  for (Index j = 2 * blocks.begin(); j < 2 * blocks.end(); ++j) {
    for (Index a = 0; a < kAggregates; ++a) {
      if (test::uniform(100 * j + a) < 0.3) columns->column.push_back(a);
    }
    columns->end_row();
    if (j % 2 == 1) starts.push_back(columns->rows());
    const double share = j / 2 % 3 * 0.3;
    flows.push_back(j % 2 == 0 ? share : 1 - share);
    forces.push_back(test::uniform(10000 + j));
  }
  SparseRows k;
  for (Index a = 0; a < kAggregates; ++a) {
    k.add(a, a == 0 ? 0 : std::pow(10.0, a % 4 - 2));
    k.end_row();
  }
  const Simplices set(blocks.comm(), starts, std::vector<double>(blocks.local_size(), 1));
  const Factored jacobian = {Vector(set.layout()), columns, k};
  const Vector shift(set.layout(), 0.01);
  Vector x(set.layout(), flows);
  Vector f(set.layout(), forces);
  InnerContext context = {blocks.comm(), {}, kInfinity, {}, {}};
  // An unused option enters a step only if it is the cheaper one, so this takes a few.
  for (int round = 0; round < 4; ++round) {
    const Vector d = face_newton({jacobian, set, x, f, shift}, 1e-10, 500, context);
    x.add(1, d);
    f.add(1, jacobian.spread(jacobian.aggregate(d)));
    f.add(0.01, d);
  }
  EXPECT_LT(set.projection_step(x, f, Vector(set.layout(), 1.0)).max_norm(), 1e-6);
  const std::vector<double> whole = x.gather();
  EXPECT_GE(*std::min_element(whole.begin(), whole.end()), 0);
  const auto unused = std::count(whole.begin(), whole.end(), 0.0);
  EXPECT_GT(unused, 5);
  EXPECT_LT(unused, 35);
}

}  // namespace
}  // namespace minty
