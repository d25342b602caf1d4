#include "minty/linear/ksp/bicgstab.hpp"

#include <cmath>

#include "minty/linear/ksp/linear_solver.hpp"
#include "tests/linear/grid.hpp"

namespace minty {
namespace {

class Bicgstab : public testing::Test {
 protected:
  KrylovOutcome run(const Matrix& a, const Vector& b, Index limit = 500,
                    const std::function<bool()>& must_stop = {}) {
    return bicgstab([&](const Vector& v, Vector& image) { a.apply(v, image); }, b, x_, 1e-10, limit,
                    must_stop);
  }

  test::Grid grid_{{20, 20}};
  Matrix windy_ = grid_.laplacian(0.5, 0.7);
  Vector b_ = grid_.tabulate([](Index i) { return std::sin(i); });
  Vector x_{grid_.layout(), 7.0};
};

TEST_F(Bicgstab, MeetsItsToleranceInAsManyIterationsAsPetscs) {
  const KrylovOutcome outcome = run(windy_, b_);
  Vector image(grid_.layout());
  windy_.apply(x_, image);
  EXPECT_TRUE(outcome.converged);
  EXPECT_LT((b_ - image).norm(), 1.1e-10 * b_.norm());

  LinearSolver petscs(Comm::world(), "", Technique::plain, Symmetry::none);
  std::int64_t iterations = 0;
  ASSERT_TRUE(petscs.set_up(windy_));
  ASSERT_TRUE(petscs.solve(b_, x_, 1e-10, iterations));
  EXPECT_NEAR(outcome.iterations, iterations, 3);
}

TEST_F(Bicgstab, AnExactPreconditionerOrAZeroRightSideIsNoBreakdown) {
  EXPECT_TRUE(run(Matrix::from_diagonal(Vector(grid_.layout(), 1.0)), b_).converged);
  EXPECT_EQ((x_ - b_).max_norm(), 0);
  EXPECT_TRUE(run(windy_, Vector(grid_.layout())).converged);
  EXPECT_EQ(x_.max_norm(), 0);
}

TEST_F(Bicgstab, FailsAtItsLimitOnRequestAndOnANanOnOneRank) {
  EXPECT_EQ(run(windy_, b_, 3).iterations, 3);
  const KrylovOutcome stopped = run(windy_, b_, 500, [] { return true; });
  EXPECT_FALSE(stopped.converged);
  EXPECT_LE(stopped.iterations, 8);
  if (grid_.layout().comm().is_root()) b_[0] = std::nan("");
  EXPECT_FALSE(run(windy_, b_).converged);
  EXPECT_EQ(x_.max_norm(), 0);
}

}  // namespace
}  // namespace minty
