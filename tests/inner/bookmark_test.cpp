#include "minty/inner/bookmark.hpp"

#include "minty/merit/natural_residual.hpp"
#include "minty/methods/solve.hpp"
#include "tests/support/planted.hpp"

namespace minty {
namespace {

// Options that keep every bookmark in `saves`.
Options keeping(std::vector<Midway>& saves) {
  Options options = {.inner = {Inner::interior_point}};
  options.bookmark = std::make_shared<detail::Bookmark>();
  options.bookmark->is_due = [] { return true; };
  options.bookmark->save = [&saves](Midway midway) { saves.push_back(std::move(midway)); };
  options.bookmark->cut_short = [] {};
  return options;
}

TEST(Bookmark, AnInteriorPointSolveGoesOnWhereItWas) {
  for (const test::Shape shape : {test::Shape::box, test::Shape::polyhedron}) {
    test::Planted problem({.shape = shape, .bend = 0, .traits = {.affine = true}});
    std::vector<Midway> saves;
    const std::int64_t cold = solve(problem, keeping(saves)).summary.work.inner_iterations;
    ASSERT_EQ(std::ssize(saves), cold - 1);
    for (std::int64_t done = 1; done < cold - 1; ++done) {
      const Midway& midway = saves[done - 1];
      const auto& [x, y] = midway.best;
      EXPECT_NEAR(natural_residual(problem.set(), x, problem.force(x), y) / midway.residual, 1,
                  1e-4);
      std::vector<Midway> later;
      Options options = keeping(later);
      options.start = x;
      options.start_multipliers = y;
      options.bookmark->saved = midway.iterate;
      const Solution solution = solve(problem, options);
      EXPECT_EQ(solution.summary.work.inner_iterations, cold - done);
      EXPECT_LT(problem.error(solution.x), 1e-7);
    }
  }
}

TEST(Bookmark, AResumedStepCountsHoweverLittleIsLeftToGain) {
  test::Planted problem({.bend = 0, .traits = {.affine = true}});
  std::vector<Midway> saves;
  solve(problem, keeping(saves));
  std::vector<Midway> later;
  Options options = keeping(later);
  options.start = saves.at(2).best.variables;
  options.bookmark->saved = saves.at(2).iterate;
  // The stop comes before the first inner iteration, so the step gains nothing.
  int asked = 0;
  options.should_stop = [&] { return ++asked > 1; };
  const Summary summary = solve(problem, options).summary;
  ASSERT_EQ(summary.iterations, 1);
  EXPECT_NEAR(summary.history[1].residual / summary.history[0].residual, 1, 1e-3);
}

TEST(Bookmark, AStopSavesTheIterateAndStartsNoOtherSolver) {
  test::Planted problem({.bend = 0, .traits = {.affine = true}});
  std::vector<Midway> saves;
  Options options = keeping(saves);
  int begun = 0;
  bool cut_short = false;
  options.bookmark->cut_short = [&] { cut_short = true; };
  options.bookmark->is_due = [&] { return ++begun < 0; };
  options.should_stop = [&] { return begun == 3; };
  EXPECT_EQ(solve(problem, options).summary.status, Status::interrupted);
  ASSERT_EQ(saves.size(), 1);
  EXPECT_TRUE(cut_short && saves[0].iterate);
}

TEST(Bookmark, ALinearizationOfACurvedProblemLeavesNone) {
  test::Planted problem({});
  std::vector<Midway> saves;
  EXPECT_TRUE(solve(problem, keeping(saves)).summary.solved());
  EXPECT_TRUE(saves.empty());
}

}  // namespace
}  // namespace minty
