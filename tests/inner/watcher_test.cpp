#include "minty/merit/natural_residual.hpp"
#include "minty/methods/watched_solve.hpp"
#include "tests/support/planted.hpp"

namespace minty {
namespace {

// Keeps all that it sees.
struct Recorder final : Watcher {
  struct Sight {
    bool whole;
    bool last;
    PerPair best;
    double residual;
    std::optional<InteriorIterate> iterate;
  };

  void see(const InnerView& view) override {
    sights.push_back({view.whole, view.last, view.best(), view.residual,
                      view.iterate ? std::optional(view.iterate()) : std::nullopt});
  }
  void cut_short() override { was_cut_short = true; }
  std::optional<InteriorIterate> take_earlier() override { return std::exchange(earlier, {}); }

  std::vector<Sight> sights;
  std::optional<InteriorIterate> earlier;
  bool was_cut_short = false;
};

Options by_interior_point() { return {.inner = {Inner::interior_point}}; }

Summary resumed(Problem& problem, Options options, const Recorder::Sight& from) {
  Recorder later;
  later.earlier = from.iterate;
  options.start = from.best.variables;
  options.start_multipliers = from.best.rows;
  return solve_watched(problem, options, &later).summary;
}

TEST(Watcher, AnInteriorPointSolveGoesOnWhereItWas) {
  for (const test::Shape shape : {test::Shape::box, test::Shape::polyhedron}) {
    test::Planted problem({.shape = shape, .bend = 0, .traits = {.affine = true}});
    Recorder first;
    const std::int64_t cold =
        solve_watched(problem, by_interior_point(), &first).summary.work.inner_iterations;
    // The error bound takes projections.
    std::erase_if(first.sights, [](const Recorder::Sight& sight) { return !sight.whole; });
    ASSERT_EQ(std::ssize(first.sights), cold - 1);
    for (std::int64_t done = 1; done < cold - 1; ++done) {
      const Recorder::Sight& sight = first.sights[done - 1];
      const auto& [x, y] = sight.best;
      EXPECT_NEAR(natural_residual(problem.set(), x, problem.force(x), y) / sight.residual, 1,
                  1e-4);
      const Summary rest = resumed(problem, by_interior_point(), sight);
      EXPECT_EQ(rest.work.inner_iterations, cold - done);
      EXPECT_LE(rest.residual, 1e-8);
    }
  }
}

TEST(Watcher, AResumedStepCountsHoweverLittleIsLeftToGain) {
  test::Planted problem({.bend = 0, .traits = {.affine = true}});
  Recorder first;
  Options options = by_interior_point();
  solve_watched(problem, options, &first);
  // The stop comes before the first inner iteration, so the step gains nothing.
  int asked = 0;
  options.should_stop = [&] { return ++asked > 1; };
  const Summary summary = resumed(problem, options, first.sights.at(2));
  ASSERT_EQ(summary.iterations, 1);
  EXPECT_NEAR(summary.history[1].residual / summary.history[0].residual, 1, 1e-3);
}

TEST(Watcher, AStopShowsTheIterateAndStartsNoOtherSolver) {
  test::Planted problem({.bend = 0, .traits = {.affine = true}});
  Recorder recorder;
  Options options = by_interior_point();
  options.should_stop = [&] { return recorder.sights.size() >= 3; };
  EXPECT_EQ(solve_watched(problem, options, &recorder).summary.status, Status::interrupted);
  ASSERT_EQ(recorder.sights.size(), 4);
  EXPECT_TRUE(recorder.was_cut_short && recorder.sights[3].last && recorder.sights[3].iterate);
}

TEST(Watcher, ALinearizationOfACurvedProblemIsNotTheWholeProblem) {
  test::Planted problem({});
  Recorder recorder;
  EXPECT_TRUE(solve_watched(problem, by_interior_point(), &recorder).summary.solved());
  ASSERT_FALSE(recorder.sights.empty());
  for (const Recorder::Sight& sight : recorder.sights) EXPECT_FALSE(sight.whole);
}

}  // namespace
}  // namespace minty
