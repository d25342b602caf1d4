#include "minty/linear/inverses/patches.hpp"

#include <array>
#include <cmath>

#include "minty/linalg/magnitudes.hpp"
#include "tests/linear/grid.hpp"

namespace minty {
namespace {

class PatchesOnThreeRanks : public testing::Test {
 protected:
  void SetUp() override {
    if (Comm::world().size() < 3) GTEST_SKIP() << "a patch must be under half of the whole";
  }

  std::unique_ptr<Patches> find(const Matrix& a, const Vector& signs, double most = kInfinity) {
    return Patches::find(a, signs, most, Symmetry::indefinite, "");
  }

  test::Grid grid_{{10, 300}};
  Vector ones_{grid_.layout(), 1.0};
};

// A chain of variables at the even places. Each odd place ties its two neighbours, very unequally.
TEST_F(PatchesOnThreeRanks, SolveASaddlePointWhoseRowsCrossTheirEdges) {
  const Layout& layout = grid_.layout();
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    const auto add = [&](Index j, double value) {
      if (0 <= j && j < layout.global_size()) rows.add(j, value);
    };
    const bool is_variable = i % 2 == 0;
    add(i, is_variable ? 20 : -1e-8);
    add(i - 1, is_variable ? 1e-3 : 1);
    add(i + 1, is_variable ? 1 : 1e-3);
    for (const Index j : {i - 2, i + 2}) add(j, is_variable ? -1 : 0);
    rows.end_row();
  }
  const Matrix a(layout, layout, rows);
  const auto patches = find(a, grid_.tabulate([](Index i) { return i % 2 == 0 ? 1 : -1; }));
  ASSERT_NE(patches, nullptr);
  ASSERT_TRUE(patches->factor(grid_.tabulate([](Index i) { return i % 2 == 0 ? 20 : 0; })));
  const Vector x = grid_.tabulate([](Index i) { return std::cos(i); });
  Vector b(layout);
  a.apply(x, b);
  EXPECT_LT((patches->solve(b) - x).max_norm(), 1e-6);
}

// Every third unknown is a variable x. Then come its running total z, and the multiplier of
// z − z_before − x = 0. The variables alone would not show that the totals are wrong.
TEST_F(PatchesOnThreeRanks, GiveWayToAChainOfMultipliers) {
  const Layout& layout = grid_.layout();
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    const auto add = [&](Index j, double value) {
      if (0 <= j && j < layout.global_size()) rows.add(j, value);
    };
    add(i, std::array{4.0, 1e-8, -1e-8}[i % 3]);
    if (i % 3 == 0) add(i + 2, -1);
    if (i % 3 == 1) add(i + 1, 1), add(i + 4, -1);
    if (i % 3 == 2) add(i - 1, 1), add(i - 4, -1), add(i - 2, -1);
    rows.end_row();
  }
  const auto patches = find(Matrix(layout, layout, rows),
                            grid_.tabulate([](Index i) { return i % 3 == 0 ? 1 : -1; }));
  ASSERT_NE(patches, nullptr);
  EXPECT_FALSE(patches->factor(grid_.tabulate([](Index i) { return i % 3 == 0 ? 4 : 0; })));
}

TEST_F(PatchesOnThreeRanks, NarrowOnesMakeUpForItWithSweeps) {
  const Matrix a = grid_.laplacian(1);
  const auto patches = find(a, ones_, 1000 + 2 * 4 * 10);
  ASSERT_NE(patches, nullptr);
  ASSERT_TRUE(patches->factor(a.diagonal()));
  const Vector x = random_signs(grid_.layout(), 5);
  Vector b(grid_.layout());
  a.apply(x, b);
  EXPECT_LT((patches->solve(b) - x).max_norm(), 1e-4);
}

TEST_F(PatchesOnThreeRanks, GiveWayWhereAForceCarriesFarOrTheyWouldBeTooLarge) {
  const Matrix chain = test::Grid({3000}).laplacian();
  const auto patches = find(chain, ones_);
  ASSERT_NE(patches, nullptr);
  EXPECT_FALSE(patches->factor(chain.diagonal()));
  EXPECT_EQ(find(grid_.laplacian(1), ones_, 1010), nullptr);
}

}  // namespace
}  // namespace minty
