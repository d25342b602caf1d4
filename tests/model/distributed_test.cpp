#include <gmock/gmock.h>

#include "minty/sets/simplices.hpp"
#include "tests/model/ring.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {
namespace {

Solution solve_ring(const Comm& comm, Index size, Way way) {
  return solve(*make_problem(ring_model(with_empty_rank(comm, size), way)), tight());
}

TEST(Distributed, EveryWayToTheJacobianConvergesAsNewtonDoes) {
  for (const Way way : kWays) {
    SCOPED_TRACE(static_cast<int>(way));
    const Solution solution = solve_ring(Comm::world(), 200, way);
    EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
    EXPECT_LT(Ring::error(solution.x), 1e-10);
    EXPECT_LE(solution.summary.iterations, 9);
  }
}

TEST(Distributed, ComputedJacobiansMatchTheWrittenOne) {
  const Layout layout = with_empty_rank(Comm::world(), 31);
  Vector x(layout);
  Vector v(layout);
  for (Index i = 0; i < x.local_size(); ++i) {
    x[i] = Ring::solution(layout.begin() + i);
    v[i] = std::cos(2.0 * (layout.begin() + i));
  }
  const Vector wanted = make_problem(ring_model(layout, Way::by_hand))->jacobian(x).apply(v);
  for (const Way way : kWays) {
    const bool exact = way != Way::differences && way != Way::differenced_products;
    const std::unique_ptr<Problem> problem = make_problem(ring_model(layout, way));
    const Jacobian first = problem->jacobian(x);
    // A later Jacobian must leave the first alone.
    problem->jacobian(Vector(layout, 5.0));
    EXPECT_LT((first.apply(v) - wanted).max_norm(), exact ? 1e-14 : 1e-6) << static_cast<int>(way);
  }
}

TEST(Distributed, AJacobianCostsAFewEvaluationsAtAnySize) {
  const Layout layout = Layout::even(Comm::world(), 3000);
  DistributedModel model = ring_model(layout, Way::differences);
  int calls = 0;
  model.force = [&, force = model.force.plain()](const Entries<const double>& x,
                                                 Entries<double>& f) {
    ++calls;
    return force(x, f);
  };
  make_problem(model)->jacobian(Vector(layout, 1.0));
  EXPECT_LE(calls, 8);
}

TEST(Distributed, DifferencesStayWithinNarrowAndFixedBounds) {
  const Layout layout = with_empty_rank(Comm::world(), 12);
  Vector lower(layout);
  Vector upper(layout);
  for (Index i = 0; i < lower.local_size(); ++i) {
    const Index global = layout.begin() + i;
    lower[i] = Ring::solution(global);
    upper[i] = lower[i] + std::array{1.0, 0.0, 1e-9, 1e-9}[global % 4];
  }
  const std::vector<double> least = lower.gather();
  const std::vector<double> most = upper.gather();
  for (const Way way : {Way::differences, Way::differenced_products}) {
    DistributedModel model = ring_model(layout, way);
    model.set = std::make_shared<Box>(lower, upper);
    model.force = [&, force = model.force.plain()](const Entries<const double>& x,
                                                   Entries<double>& f) {
      for (Index i = layout.begin(); i < layout.end(); ++i) {
        for (const Index j : {i, (i + 1) % 12}) EXPECT_TRUE(least[j] <= x[j] && x[j] <= most[j]);
      }
      return force(x, f);
    };
    Vector v(layout);
    for (Index i = 0; i < v.local_size(); ++i) {
      v[i] = lower[i] == upper[i] ? 0 : std::cos(2.0 * (layout.begin() + i));
    }
    model.start = upper;
    const std::unique_ptr<Problem> problem = make_problem(model);
    for (const Vector& x : {lower, upper}) {
      const Vector wanted = make_problem(ring_model(layout, Way::by_hand))->jacobian(x).apply(v);
      EXPECT_LT((problem->jacobian(x).apply(v) - wanted).max_norm(), 1e-4);
    }
    const Solution solution = solve(*problem);
    EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
    EXPECT_LT(Ring::error(solution.x), 1e-8);
  }
}

TEST(Distributed, AProductByDifferencesTurnsBackAtABoundOfMinusZero) {
  struct Doubling final : Problem {
    Box box{Layout::even(Comm::world(), 5), -1, -0.0};
    const Set& set() const override { return box; }
    bool evaluate(const Vector& x, Vector& f) override {
      f = moved(x, 1, x);
      return true;
    }
  } problem;
  const Layout& layout = problem.box.layout();
  const Vector product = problem.jacobian(Vector(layout)).apply(Vector(layout, 1.0));
  EXPECT_LT((product - Vector(layout, 2.0)).max_norm(), 1e-7);
}

TEST(Distributed, APlainProblemNeedsNoJacobian) {
  // On each simplex, the forces x² and 4x² balance at (2/3, 1/3).
  struct Plain final : Problem {
    Simplices simplices{Comm::world(), {0, 2}, {1.0}};
    const Set& set() const override { return simplices; }
    bool evaluate(const Vector& x, Vector& f) override {
      f[0] = x[0] * x[0];
      f[1] = 4 * x[1] * x[1];
      return x[0] >= 0 && x[1] >= 0;
    }
  } problem;
  const Solution solution = solve(problem, tight());
  EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
  EXPECT_NEAR(solution.x[0], 2.0 / 3, 1e-10);
}

TEST(Distributed, AnEntryThatWasNotNamedIsAnError) {
  const Layout layout = Layout::even(Comm::world(), 30);
  const auto reading = [&](Index row, Index column, Way way) {
    DistributedModel model = ring_model(layout, way);
    model.force = [=](const auto& x, auto& f) {
      for (Index i = layout.begin(); i < layout.end(); ++i) f[i] = Ring{30}.row(i, x);
      if (layout.owns(row)) f[row] += 0.5 * x[column];
    };
    if (way == Way::differences) model.force = {model.force.plain(), nullptr};
    return [model] { solve(*make_problem(model)); };
  };
  for (const Way way : {Way::exact, Way::differences}) {
    for (const Index column : {4, 5, 6, 20}) {
      EXPECT_TRUE(throws(Error::Kind::input, "x[" + std::to_string(column) + "], which",
                         reading(2, column, way)));
    }
  }
  EXPECT_TRUE(throws(Error::Kind::input, "x[30], but x has 30", reading(29, 30, Way::exact)));
}

TEST(Distributed, AModelThatDoesNotFitIsRefused) {
  const Layout layout = Layout::even(Comm::world(), 9);
  const auto refused = [&](const std::string& text,
                           const std::function<void(DistributedModel&)>& spoil) {
    DistributedModel model = ring_model(layout, Way::by_hand);
    if (layout.owns(8)) spoil(model);
    return throws(Error::Kind::input, text, [&] { solve(*make_problem(model)); });
  };
  EXPECT_TRUE(refused("`force`", [](auto& model) { model.force = {}; }));
  EXPECT_TRUE(refused("end_row", [](auto& model) { model.reads.end_row(); }));
  EXPECT_TRUE(refused("names x[9] for f[8]", [](auto& model) { model.reads.column.back() = 9; }));
  EXPECT_TRUE(refused("`jacobian` gives 0",
                      [](auto& model) { model.jacobian = [](const auto&, SparseRows&) {}; }));
  EXPECT_TRUE(refused("writes f[9]", [](auto& model) {
    model.force = [](const auto& x, auto& f) { f[9] = x[8]; };
  }));
}

TEST(Distributed, AFailureOfFOnOneRankReachesAll) {
  const Layout layout = with_empty_rank(Comm::world(), 12);
  for (const Way way : {Way::differences, Way::differenced_products}) {
    // The first call is the start's, and the third is within a Jacobian or its product.
    for (const int first_bad : {1, 3, 12}) {
      for (const bool by_exception : {true, false}) {
        DistributedModel model = ring_model(layout, way);
        int calls = 0;
        model.force = [&, force = model.force.plain()](const Entries<const double>& x,
                                                       Entries<double>& f) {
          force(x, f);
          if (!layout.owns(11) || ++calls < first_bad) return;
          if (by_exception) throw std::runtime_error("no such price");
          f[11] = std::nan("");
        };
        const Summary summary = solve(*make_problem(model)).summary;
        EXPECT_FALSE(summary.solved());
        if (by_exception || first_bad == 1) {
          EXPECT_EQ(summary.status, Status::evaluation_error) << summary.message;
        }
        if (by_exception) {
          EXPECT_THAT(summary.message, testing::HasSubstr("no such price"));
        }
      }
    }
  }
}

TEST(Distributed, SolvesOnSplitCommunicatorsRunAtOnceInAnyOrder) {
  const Comm world = Comm::world();
  const int side = world.rank() % 2;
  MPI_Comm handle = MPI_COMM_NULL;
  MPI_Comm_split(world.handle(), side, world.rank(), &handle);
  const Comm half(handle);
  const auto answer = [&](std::size_t k) {
    int steps = 0;
    // Neither side gets past its first step until the other is there too.
    Options options;
    options.listener = [&](const Iteration&) { return ++steps != 2 || world.all(true); };
    const Layout layout = Layout::even(half, 40 + 25 * side);
    const Solution solution = solve(*make_problem(ring_model(layout, kWays[k])), options);
    EXPECT_LT(Ring::error(solution.x), 1e-8);
    return solution.x.gather();
  };
  std::vector<std::vector<double>> answers;
  answers.reserve(kWays.size());
  for (std::size_t k = 0; k < kWays.size(); ++k) answers.push_back(answer(k));
  for (std::size_t k = kWays.size(); k-- > 0;) EXPECT_EQ(answer(k), answers[k]);
  MPI_Comm_free(&handle);
}

TEST(Distributed, TheOrderOfKrylovSolvesDoesNotChangeTheirResults) {
  Options options;
  options.inner.linear = Linear::krylov;
  const auto answer = [&](Index size) {
    const Layout layout = Layout::even(Comm::world(), size);
    const Solution solution = solve(*make_problem(ring_model(layout, Way::exact)), options);
    EXPECT_LT(Ring::error(solution.x), 1e-8);
    return solution.x.gather();
  };
  const std::vector<double> small = answer(500);
  const std::vector<double> large = answer(900);
  EXPECT_EQ(answer(900), large);
  EXPECT_EQ(answer(500), small);
}

}  // namespace
}  // namespace minty::test
