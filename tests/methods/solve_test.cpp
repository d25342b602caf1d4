#include <cmath>

#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "tests/support/planted.hpp"

namespace minty {
namespace {

using test::distributed;
using test::is_solved;
using test::Planted;

bool on_last_rank() { return Comm::world().rank() == Comm::world().size() - 1; }

// F applies one function to each entry.
class Entrywise final : public Problem {
 public:
  using Function = std::function<double(double)>;

  Entrywise(const Set& set, Function value, Function slope)
      : set_(set), value_(std::move(value)), slope_(std::move(slope)) {}

  const Set& set() const override { return set_; }
  bool evaluate(const Vector& x, Vector& f) override {
    f = mapped(value_, x);
    return true;
  }
  Jacobian jacobian(const Vector& x) override { return Matrix::from_diagonal(mapped(slope_, x)); }

 private:
  static Vector mapped(const Function& function, Vector x) {
    for (double& entry : x.local()) entry = function(entry);
    return x;
  }

  const Set& set_;
  Function value_;
  Function slope_;
};

class Solve : public testing::TestWithParam<const char*> {
 protected:
  Solve() {
    options_.method = GetParam();
    options_.start = problem_.around_solution(5);
  }

  // Solves, and checks the status and that the point is the best of those recorded.
  Summary expect_end(Status status, const std::string& reason) {
    const Solution found = solve(problem_, options_);
    const Summary& summary = found.summary;
    EXPECT_EQ(to_string(summary.status), to_string(status));
    EXPECT_NE(summary.message.find(reason), std::string::npos) << summary.message;
    double least = kInfinity;
    for (const Iteration& iteration : summary.history) least = std::min(least, iteration.residual);
    EXPECT_EQ(summary.residual, least);
    EXPECT_EQ(problem_.residual(found), least);
    EXPECT_EQ(summary.history.size(), summary.iterations + 1);
    return summary;
  }

  Planted problem_{{.modulus = 2}};
  Options options_;
};

TEST_P(Solve, TellsTheListenerOfEveryIteration) {
  int heard = 0;
  options_.listener = [&](const Iteration& iteration) { return iteration.number == heard++; };
  const Summary summary = expect_end(Status::solved, "within the tolerance");
  EXPECT_EQ(heard, summary.iterations + 1);
  EXPECT_EQ(summary.method, GetParam());
}

TEST_P(Solve, TakesNoStepFromTheSolution) {
  options_.start = problem_.solution();
  EXPECT_EQ(expect_end(Status::solved, "within the tolerance").iterations, 0);
}

TEST_P(Solve, StopsAtItsLimits) {
  for (const int limit : {0, 2}) {
    options_.max_iterations = limit;
    EXPECT_EQ(expect_end(Status::iteration_limit, "limit of").iterations, limit);
  }
  options_.time_limit = 0;
  EXPECT_EQ(expect_end(Status::time_limit, "time limit").iterations, 0);
}

TEST_P(Solve, StopsWhenOneRanksListenerAsks) {
  if (on_last_rank()) {
    options_.listener = [](const Iteration& iteration) { return iteration.number < 2; };
  }
  EXPECT_EQ(expect_end(Status::interrupted, "asked to stop").iterations, 2);
}

TEST_P(Solve, StallsNearTheSolutionIfTheToleranceIsBelowRounding) {
  // Noise that no x can cancel, and that a second evaluation repeats.
  problem_.after_evaluation = [](const Vector& /*x*/, Vector& f) {
    for (double& value : f.local()) value += std::copysign(1e-13, value);
    return true;
  };
  options_.tolerance = 1e-20;
  const Solution found = solve(problem_, options_);
  EXPECT_EQ(to_string(found.summary.status), "stalled");
  EXPECT_NE(found.summary.message.find("rounding"), std::string::npos) << found.summary.message;
  EXPECT_LT(problem_.error(found.x), 1e-10);
}

TEST_P(Solve, StepsAroundPointsThatOneRankRefusesOrFillsWithNaN) {
  for (const bool with_nan : {false, true}) {
    int calls = 0;
    problem_.after_evaluation = [&](const Vector& /*x*/, Vector& f) {
      ++calls;
      if (!on_last_rank() || (calls != 2 && calls != 3 && calls != 6)) return true;
      f.fill(with_nan ? std::nan("") : 0);
      return with_nan;
    };
    EXPECT_TRUE(is_solved(problem_, solve(problem_, options_), 1e-8));
    EXPECT_GT(calls, 6);
  }
}

TEST_P(Solve, StaysInsideTheDomainOfALogarithm) {
  const Box box(Layout::even(Comm::world(), 2), -kInfinity, kInfinity);
  Entrywise problem(
      box, [](double x) { return std::log(x); }, [](double x) { return 1 / x; });
  options_.start = distributed({50, 20});
  const Solution found = solve(problem, options_);
  EXPECT_TRUE(found.summary.solved()) << found.summary.message;
  EXPECT_LT((found.x - distributed({1, 1})).max_norm(), 1e-7);

  options_.start = distributed({1, -1});
  const Summary refused = solve(problem, options_).summary;
  EXPECT_EQ(refused.status, Status::evaluation_error);
  EXPECT_NE(refused.message.find("at the start"), std::string::npos) << refused.message;
}

TEST_P(Solve, ReportsAnExceptionFromOneRankAndKeepsTheBestPoint) {
  int iteration = 0;
  options_.listener = [&](const Iteration& last) { return (iteration = last.number) >= 0; };
  problem_.after_evaluation = [&](const Vector& /*x*/, Vector& /*f*/) {
    if (iteration == 2 && on_last_rank()) throw std::out_of_range("no such table");
    return true;
  };
  EXPECT_EQ(expect_end(Status::evaluation_error, "no such table").iterations, 2);
  problem_.after_evaluation = nullptr;
  problem_.before_jacobian = [](const Vector& /*x*/) {
    if (Comm::world().is_root()) throw std::domain_error("no derivative");
  };
  expect_end(Status::evaluation_error, "no derivative");
}

TEST_P(Solve, NamesAJacobianThatIsNotFinite) {
  const Box box(Layout::even(Comm::world(), 2), 0, kInfinity);
  Entrywise problem(
      box, [](double x) { return x - 2; }, [](double) { return std::nan(""); });
  options_.start = distributed({3, 5});
  const Summary summary = solve(problem, options_).summary;
  EXPECT_EQ(to_string(summary.status), "evaluation_error");
  EXPECT_NE(summary.message.find("Jacobian"), std::string::npos) << summary.message;
}

TEST_P(Solve, DoesNotCallAProblemWithNoSolutionSolved) {
  // F < 0 on all of x ≥ 0, and |F| has a local minimum at 1.
  const Box box(Layout::even(Comm::world(), 2), 0, kInfinity);
  Entrywise problem(
      box, [](double x) { return -0.01 - (x - 1) * (x - 1); }, [](double x) { return 2 - 2 * x; });
  options_.start = distributed({0, 3});
  options_.max_iterations = 20;
  const Solution found = solve(problem, options_);
  EXPECT_FALSE(found.summary.solved());
  double residual = 0;
  for (const double x : found.x.gather()) residual = std::max(residual, 0.01 + (x - 1) * (x - 1));
  EXPECT_DOUBLE_EQ(found.summary.residual, residual);
}

TEST_P(Solve, CallsANonmonotoneProblemSolvedOnlyIfItIs) {
  Planted problem({.shape = test::Shape::simplices, .diagonal = -4});
  options_.max_iterations = 20;
  const Solution found = solve(problem, options_);
  EXPECT_EQ(found.summary.residual, problem.residual(found));
  EXPECT_EQ(found.summary.solved(), problem.residual(found) <= options_.tolerance);
}

TEST_P(Solve, SolvesAProblemWithNoVariables) {
  const Box box(Layout::even(Comm::world(), 0), 0, 1);
  Entrywise problem(box, nullptr, nullptr);
  options_.start.reset();
  const Summary summary = solve(problem, options_).summary;
  EXPECT_TRUE(summary.solved());
  EXPECT_EQ(summary.residual, 0);
}

INSTANTIATE_TEST_SUITE_P(Methods, Solve,
                         testing::Values("auto", "newton", "newton-proximal", "block-descent"),
                         [](const auto& method) {
                           std::string name = method.param;
                           std::replace(name.begin(), name.end(), '-', '_');
                           return name;
                         });

TEST(SolveOverAnEmptySet, IsNotCalledSolved) {
  const Polyhedron empty(distributed({0, 0}), distributed({1, 1}),
                         test::distributed_matrix({{1, 1}}), distributed({3}), distributed({3}));
  Entrywise problem(
      empty, [](double x) { return x; }, [](double /*x*/) { return 1; });
  for (const char* method : {"auto", "newton"}) {
    Options options;
    options.method = method;
    options.max_iterations = 1;
    const Summary summary = solve(problem, options).summary;
    EXPECT_FALSE(summary.solved()) << method;
    EXPECT_GE(summary.residual, 1) << method;
  }
}

TEST(SolveOptions, ABadOneIsNamed) {
  Planted problem({});
  const auto refuses = [&](const std::string& text, const std::function<void(Options&)>& spoil) {
    Options options;
    spoil(options);
    return test::throws(Error::Kind::input, text, [&] { solve(problem, options); });
  };
  EXPECT_TRUE(refuses("tolerance", [](Options& o) { o.tolerance = 0; }));
  EXPECT_TRUE(refuses("tolerance", [](Options& o) { o.tolerance = std::nan(""); }));
  EXPECT_TRUE(refuses("iteration limit", [](Options& o) { o.max_iterations = -1; }));
  EXPECT_TRUE(refuses("time limit", [](Options& o) { o.time_limit = -1; }));
  EXPECT_TRUE(refuses("'simplex'; the methods are auto", [](Options& o) { o.method = "simplex"; }));
  EXPECT_TRUE(refuses("start's 2 entries", [](Options& o) { o.start = distributed({1, 2}); }));
  EXPECT_TRUE(refuses("not finite", [&](Options& o) {
    o.start = Vector(problem.set().layout(), on_last_rank() ? kInfinity : 0);
  }));
}

TEST(SolveOptions, ABadParameterIsNamed) {
  Planted problem({});
  const auto refuses = [&](const std::string& method, const std::string& name,
                           const std::string& value, const std::string& text) {
    Options options;
    options.method = method;
    options.parameters[name] = value;
    return test::throws(Error::Kind::input, text, [&] { solve(problem, options); });
  };
  EXPECT_TRUE(refuses("newton", "delta", "1", "no parameter 'delta'; it takes beta, gamma"));
  EXPECT_TRUE(refuses("newton", "beta", "1", "between 0 and 1, not '1'"));
  EXPECT_TRUE(refuses("newton", "metric", "2x", "not '2x'"));
  EXPECT_TRUE(refuses("newton-proximal", "theta", "nan", "theta"));
  EXPECT_TRUE(refuses("block-descent", "groups", "1.5", "whole number"));
  // Also one that this kind of problem does not use.
  EXPECT_TRUE(refuses("block-descent", "sweeps", "0", "at least 1"));
}

}  // namespace
}  // namespace minty
