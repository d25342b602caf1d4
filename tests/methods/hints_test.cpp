// The way of a problem's linear hints to the solvers.

#include "minty/methods/papers/proximal_problem.hpp"
#include "minty/methods/run.hpp"
#include "minty/methods/sensitivity.hpp"
#include "minty/problem/checked_hints.hpp"
#include "tests/model/ring.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {
namespace {

class Jacobi final : public Preconditioner {
 public:
  void set_up(const Jacobian& jacobian, const Vector& shift) override {
    diagonal_ = moved(jacobian.diagonal().value(), 1, shift);
  }
  void apply(const Vector& r, Vector& z) override {
    if (fails) throw std::runtime_error("the coarse grid is gone");
    ++applied;
    for (Index i = 0; i < r.local_size(); ++i) z[i] = r[i] / (*diagonal_)[i];
  }

  int applied = 0;
  bool fails = false;

 private:
  std::optional<Vector> diagonal_;
};

// The Ring, with hints that a test may change, and a count of the requests for them.
class HintedRing final : public Problem {
 public:
  const Set& set() const override { return ring_->set(); }
  bool evaluate(const Vector& x, Vector& f) override { return ring_->evaluate(x, f); }
  Jacobian jacobian(const Vector& x) override {
    has_jacobian_ = true;
    return ring_->jacobian(x);
  }
  LinearHints linear_hints() const override {
    EXPECT_TRUE(has_jacobian_);
    ++asked;
    if (fails) throw std::runtime_error("the mesh is gone");
    return hints;
  }

  Layout layout = with_empty_rank(Comm::world(), 12);
  LinearHints hints;
  bool fails = false;
  mutable int asked = 0;

 private:
  std::unique_ptr<Problem> ring_ = make_problem(ring_model(layout, Way::by_hand));
  bool has_jacobian_ = false;
};

class Hints : public testing::Test {
 protected:
  testing::AssertionResult refused(const std::string& text) {
    return throws(Error::Kind::input, text, [&] { solve(ring_); });
  }

  HintedRing ring_;
  const Layout& layout_ = ring_.layout;
  const bool is_last_ = layout_.owns(11);
};

TEST_F(Hints, ReachTheContextAsNodesAndModes) {
  ring_.hints = {.block_size = 3, .modes = {Vector(layout_), Vector(layout_, 2.0)}};
  const Options options;
  const auto tools = std::make_shared<Tools>(layout_.comm(), options.inner);
  minty::Run run(ring_, options, tools);
  ProximalProblem proximal(ring_, Vector(layout_), 1);
  minty::Run(proximal, run).jacobian(Vector(layout_));
  const LinearHints& hints = tools->context.hints;
  std::vector<Index> nodes;
  for (Index i = layout_.begin(); i < layout_.end(); ++i) nodes.push_back(i / 3);
  EXPECT_EQ(hints.nodes, nodes);
  EXPECT_EQ(hints.block_size, 1);
  ASSERT_EQ(hints.modes.size(), 1U);
  EXPECT_EQ(hints.modes[0].max_norm(), 2);
  // The next solve must not see the last one's.
  const minty::Run next(ring_, options, tools);
  EXPECT_TRUE(hints.nodes.empty() && hints.modes.empty());
}

TEST_F(Hints, AreAskedOnceInASolveAndLeaveTheAnswer) {
  ring_.hints = {.block_size = 2, .modes = {Vector(layout_, 1.0)}};
  Solver solver(tight());
  for (const char* method : {"auto", "proximal-point"}) {
    solver.options().method = method;
    solver.options().start = Vector(layout_, 1.0);
    ring_.asked = 0;
    const Solution solution = solver.solve(ring_);
    EXPECT_EQ(ring_.asked, 1) << method;
    EXPECT_LT(Ring::error(solution.x), 1e-9) << method;
  }
}

TEST_F(Hints, EachSolveUsesItsOwnPreconditioner) {
  Solver solver(tight());
  solver.options().start = Vector(layout_, 1.0);
  for (int k = 0; k < 2; ++k) {
    const auto own = std::make_shared<Jacobi>();
    ring_.hints.preconditioner = own;
    EXPECT_LT(Ring::error(solver.solve(ring_).x), 1e-9);
    EXPECT_GT(own->applied, 0) << k;
  }
}

TEST_F(Hints, APreconditionerThatFailsOnOneRankEndsTheSolveOnAll) {
  const auto own = std::make_shared<Jacobi>();
  own->fails = is_last_;
  ring_.hints.preconditioner = own;
  const Summary summary = solve(ring_).summary;
  EXPECT_EQ(summary.status, Status::evaluation_error);
  EXPECT_NE(summary.message.find("the coarse grid is gone"), std::string::npos) << summary.message;
}

TEST_F(Hints, ThatDoNotFitAreRefusedOnAllRanks) {
  ring_.hints = {.block_size = 0};
  EXPECT_TRUE(refused("`block_size` must be at least 1"));
  ring_.hints = {.block_size = 5};
  EXPECT_TRUE(refused("5 does not divide the 12 variables"));
  ring_.hints = {.nodes = std::vector<Index>(layout_.local_size()), .block_size = 2};
  EXPECT_TRUE(refused("not both"));
  ring_.hints.block_size = 1;
  if (is_last_) ring_.hints.nodes.back() = -1;
  EXPECT_TRUE(refused("the node of x[11] is -1"));
  if (is_last_) ring_.hints.nodes.push_back(0);
  EXPECT_TRUE(refused("`nodes` has"));
  ring_.hints = {.modes = {Vector(Layout::even(layout_.comm(), 13))}};
  EXPECT_TRUE(refused("modes[0] has 13 entries"));
  ring_.hints = {.modes = {Vector(layout_), Vector(layout_)}};
  if (is_last_) ring_.hints.modes[1].local().back() = std::nan("");
  EXPECT_TRUE(refused("modes[1] is not finite at x[11]"));
}

TEST_F(Hints, OnSomeRanksOnlyAreRefused) {
  if (layout_.comm().size() == 1) GTEST_SKIP() << "needs two ranks";
  const auto refused_if_last_has = [&](const LinearHints& hints, const char* text) {
    ring_.hints = is_last_ ? hints : LinearHints();
    return refused(text);
  };
  EXPECT_TRUE(refused_if_last_has({.nodes = std::vector<Index>(layout_.local_size())},
                                  "`nodes` has 0 entries on rank 0"));
  EXPECT_TRUE(refused_if_last_has({.block_size = 2}, "is 1 on one rank and 2 on another"));
  EXPECT_TRUE(refused_if_last_has({.modes = {Vector(layout_)}}, "0 `modes` on one rank and 1"));
  EXPECT_TRUE(refused_if_last_has({.preconditioner = std::make_shared<Jacobi>()},
                                  "`preconditioner` on some ranks only"));
}

TEST_F(Hints, AnExceptionOnOneRankEndsTheSolveOnAll) {
  ring_.fails = is_last_;
  const Summary summary = solve(ring_).summary;
  EXPECT_EQ(summary.status, Status::evaluation_error);
  EXPECT_NE(summary.message.find("the mesh is gone"), std::string::npos);
}

TEST_F(Hints, AreCheckedForSensitivitiesToo) {
  const Solution solution = solve(ring_);
  ring_.hints.block_size = 5;
  EXPECT_TRUE(throws(Error::Kind::input, "does not divide", [&] { Sensitivity(ring_, solution); }));
}

TEST_F(Hints, ComeFromADistributedModel) {
  DistributedModel model = ring_model(layout_, Way::exact);
  model.linear_hints.nodes.assign(layout_.local_size(), 7);
  EXPECT_EQ(checked_hints(*make_problem(model)).nodes, model.linear_hints.nodes);
}

}  // namespace
}  // namespace minty::test
