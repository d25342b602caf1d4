// Global convergence and rates, as the papers state them.

#include "minty/merit/gap_functions.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/sets/ball.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/cartesian_product.hpp"
#include "minty/sets/projected_set.hpp"
#include "problems/planted/planted.hpp"
#include "tests/methods/rates.hpp"
#include "tests/methods/small_problem.hpp"

namespace minty {
namespace {

using planted::PlantedProblem;
using Kind = planted::Shape;
using Settings = std::map<std::string, std::string>;

Options options_for(const std::string& method, double tolerance, Settings settings = {}) {
  Options options;
  options.method = method;
  options.tolerance = tolerance;
  options.parameters = std::move(settings);
  return options;
}

std::string name_of(Kind kind) {
  return std::array{"box", "simplices", "polyhedron", "ball"}[static_cast<int>(kind)];
}

std::vector<Kind> every_kind() {
  return test::all_or_first<Kind>({Kind::ball, Kind::box, Kind::simplices, Kind::polyhedron});
}

void expect_solved(Problem& problem, const Solution& found, double tolerance) {
  EXPECT_TRUE(found.summary.solved()) << found.summary.message;
  EXPECT_LE(natural_residual(problem.set(), found.x, test::force_at(problem, found.x), found.y),
            tolerance);
}

// Notes the distance to the solution at each Jacobian, which a Newton method takes at each iterate.
test::Traced watch(Problem& problem, const Vector& solution, const Options& options) {
  struct Watched final : Problem {
    Watched(Problem& problem, const Vector& solution) : inner(problem), target(solution) {}
    const Set& set() const override { return inner.set(); }
    bool evaluate(const Vector& x, Vector& f) override { return inner.evaluate(x, f); }
    Jacobian jacobian(const Vector& x) override {
      distances.push_back((x - target).norm());
      return inner.jacobian(x);
    }
    Vector start() const override { return inner.start(); }
    Traits traits() const override { return inner.traits(); }

    Problem& inner;
    const Vector& target;
    std::vector<double> distances;
  } watched(problem, solution);
  Solution found = solve(watched, options);
  watched.distances.push_back((found.x - solution).norm());
  expect_solved(problem, found, options.tolerance);
  return {std::move(found), watched.distances};
}

struct Variant {
  std::string method;
  Settings settings;
  std::vector<Kind> sets = {Kind::box, Kind::simplices, Kind::ball};
  double tolerance = 1e-7;

  std::string name() const {
    std::string text = method;
    for (const auto& [key, value] : settings) text.append("_").append(key).append("_" + value);
    std::replace_if(
        text.begin(), text.end(), [](char c) { return c == '-' || c == '.'; }, '_');
    return text;
  }
};

std::vector<Variant> variants() {
  const std::vector<Kind> all = {Kind::box, Kind::simplices, Kind::polyhedron, Kind::ball};
  const std::vector<Kind> box = {Kind::box};
  const std::vector<Kind> ball = {Kind::ball};
  return {{"projection", {}, all},
          {"projection", {{"metric", "diagonal"}}},
          {"projection", {{"metric", "symmetric"}}, box},
          {"gap-descent", {}, all},
          {"gap-descent", {{"step", "exact"}}},
          {"gap-descent", {{"metric", "2"}}},
          {"gap-descent", {{"metric", "diagonal"}}},
          {"gap-descent", {{"metric", "symmetric"}}, box},
          {"generalized-descent", {}},
          {"generalized-descent", {{"step", "exact"}}, box},
          {"generalized-descent", {{"truncation", "0.1"}}},
          {"generalized-descent", {{"function", "quadratic"}}},
          {"generalized-descent", {{"function", "zero"}}, ball, 1e-5},
          {"generalized-descent", {{"function", "symmetrization"}}, box},
          {"generalized-descent", {{"function", "iterate"}}, box},
          {"generalized-descent",
           {{"function", "quadratic"}, {"metric", "symmetric"}, {"truncation", "0.1"}},
           box},
          {"successive", {}},
          {"successive", {{"epsilon", "0.3"}}},
          {"successive", {{"schedule", "diminishing"}, {"delay", "100"}}},
          {"successive", {{"function", "iterate"}}, box},
          {"successive", {{"function", "symmetrization"}}, box},
          {"successive", {{"function", "asymmetric"}}, box},
          {"primal-gap-descent", {}, all, 1e-3},
          {"cutting-plane", {}, {Kind::box, Kind::simplices, Kind::polyhedron}, 1e-3},
          {"newton", {{"metric", "1.5"}}, all},
          {"newton-one-step", {}, all},
          {"newton-trust-region", {}, all},
          {"newton-primal-gap", {}, all},
          {"proximal-point", {}, all}};
}

class FromAfar : public testing::TestWithParam<Variant> {
 protected:
  static void expect_convergence(PlantedProblem& problem, const Options& options) {
    const Solution found = solve(problem, options);
    expect_solved(problem, found, options.tolerance);
    EXPECT_LT(problem.distance(found.x), 10 * options.tolerance);
    const std::vector<Iteration>& history = found.summary.history;
    EXPECT_GT(history.front().residual, 0.3);
    if (options.method == "cutting-plane") {
      // Its merit is the master's value, which a cut need not lower, to the master's accuracy.
      for (std::size_t k = 2; k < history.size(); ++k) {
        EXPECT_LE(history[k].merit.value(), history[k - 1].merit.value() + 1e-7) << k;
      }
    } else if (options.method.ends_with("descent") || options.method.starts_with("newton")) {
      test::expect_falling_merit(found.summary);
    }
  }
};

TEST_P(FromAfar, ReachesThePlantedSolution) {
  const Variant& variant = GetParam();
  for (const Kind kind : test::all_or_first(variant.sets)) {
    SCOPED_TRACE(name_of(kind));
    PlantedProblem problem(Comm::world(), {.size = 8, .set = kind, .condition = 2});
    expect_convergence(problem, options_for(variant.method, variant.tolerance, variant.settings));
  }
}

INSTANTIATE_TEST_SUITE_P(Variants, FromAfar, testing::ValuesIn(variants()),
                         [](const auto& variant) { return variant.param.name(); });

TEST_F(FromAfar, AnUnboundedSetStopsNoMethodWithAStronglyConvexF) {
  PlantedProblem problem(Comm::world(), {.size = 8, .condition = 2, .bounded = false});
  for (const char* method : {"projection", "gap-descent", "generalized-descent", "successive",
                             "newton-one-step", "newton-trust-region", "proximal-point"}) {
    SCOPED_TRACE(method);
    Options options = options_for(method, 1e-7);
    options.start = test::drawn(problem.set().layout(), 1, -1e4, 1e4);
    expect_convergence(problem, options);
  }
}

TEST_F(FromAfar, ProjectionGoesOnWhileItsResidualIsCappedByTheSizeOfTheSet) {
  PlantedProblem problem(Comm::world(), {.size = 60,
                                         .seed = 3,
                                         .set = Kind::ball,
                                         .modulus = 100,
                                         .condition = 30,
                                         .degeneracy = 0.3});
  expect_convergence(problem, options_for("projection", 1e-2));
}

TEST_F(FromAfar, TheUsersOwnFunctionServesEachMethodThatTakesOne) {
  PlantedProblem problem(Comm::world(), {.size = 8, .condition = 2});
  // The curvature lies between 1 and 1.5, which meets (4.3) and stays below twice the modulus.
  const RegularizerPtr own = separable_regularizer([](Index, double x) {
    return Derivatives{0.625 * x * x - std::cos(x) / 4, 1.25 * x + std::sin(x) / 4,
                       1.25 + std::cos(x) / 4};
  });
  for (const char* method :
       {"generalized-descent", "block-descent", "newton", "newton-trust-region"}) {
    SCOPED_TRACE(method);
    Options options = options_for(method, 1e-7);
    options.regularizer = own;
    expect_convergence(problem, options);
    options.max_iterations = 1;
    const Solution first = solve(problem, options);
    EXPECT_NEAR(
        first.summary.history.at(1).merit.value() / generalized_gap(problem, first.x, own).value, 1,
        1e-8);
  }
}

// Taji's Corollaries 3.1 and 3.2, and Zhang and Yang's rate.
TEST(QuadraticRate, HoldsWithUnitStepsOnABallAndWithoutStrictComplementarity) {
  for (const Kind kind : every_kind()) {
    for (const double degeneracy : {0.0, 1.0}) {
      PlantedProblem problem(Comm::world(), {.size = 24, .set = kind, .degeneracy = degeneracy});
      for (const char* method : {"newton", "newton-one-step", "newton-trust-region"}) {
        SCOPED_TRACE(testing::Message() << method << " " << name_of(kind) << " " << degeneracy);
        const test::Traced run =
            watch(problem, problem.solution(), options_for(method, test::kTight));
        test::expect_falling_merit(run.found.summary);
        test::expect_rate(run, 1, 1, 2);
      }
    }
  }
}

TEST(QuadraticRate, HoldsOnASetKnownOnlyByItsProjection) {
  PlantedProblem ball(Comm::world(), {.size = 12, .set = Kind::ball});
  const Layout& layout = ball.set().layout();
  const ProjectedSet set(layout, [&](const Vector& x) { return test::nearest(ball.set(), x); });
  test::SmallProblem problem(set, test::tridiagonal(layout, -2, 1, 2), 4);
  // The centre is off the solution, so that the arc tangent bends there.
  problem.centre = moved(ball.solution(), 0.5, Vector(layout, 1.0));
  problem.offset = test::force_at(ball, ball.solution()) - test::force_at(problem, ball.solution());
  Options options = options_for("newton", 1e-10);
  options.start = ball.start();
  test::expect_rate(watch(problem, ball.solution(), options), 1, 1, 2);
}

// The Jacobian is positive definite but fades, so F is not strongly monotone and Newton overshoots.
TEST(TrustRegion, FallsBackWhereNewtonOvershootsAndThenEndsWithNewtonSteps) {
  const Box box(Layout::even(Comm::world(), 4), -50, kInfinity);
  test::SmallProblem problem(box, test::tridiagonal(box.layout(), -0.1, 0, 0.1), 1);
  std::vector<std::vector<double>> paths;
  for (const Settings& settings :
       {Settings{}, Settings{{"m", "0.05"}}, Settings{{"model", "quasi-newton"}}}) {
    SCOPED_TRACE(testing::PrintToString(settings));
    Options options = options_for("newton-trust-region", test::kTight, settings);
    options.start = test::drawn(box.layout(), 2, 3, 12);
    const test::Traced run = watch(problem, problem.centre, options);
    const std::vector<Iteration>& history = run.found.summary.history;
    EXPECT_GE(std::count_if(history.begin(), history.end(),
                            [](const Iteration& it) { return it.step == "trust-region"; }),
              2);
    test::expect_falling_merit(run.found.summary);
    test::expect_rate(run, 0.5, 1, 2);
    EXPECT_EQ(std::count(paths.begin(), paths.end(), run.distances), 0);
    paths.push_back(run.distances);
  }
}

TEST(SkewProblem, DefeatsProjectionButNotTheProximalMethods) {
  const Box box(Layout::even(Comm::world(), 6), -10, 10);
  test::SmallProblem problem(box, test::tridiagonal(box.layout(), -1, 0, 1));
  problem.centre = test::drawn(box.layout(), 3, 1, 2);
  for (const char* epsilon : {"auto", "1", "0.01"}) {
    const Solution found = solve(problem, options_for("projection", 1e-8, {{"epsilon", epsilon}}));
    EXPECT_EQ(found.summary.status, Status::stalled) << epsilon;
    EXPECT_NE(found.summary.message.find("strongly monotone"), std::string::npos);
    EXPECT_GE((found.x - problem.centre).norm(), problem.centre.norm());
  }
  for (const char* method : {"newton-proximal", "proximal-point"}) {
    EXPECT_LT(watch(problem, problem.centre, options_for(method, 1e-10)).distances.back(), 1e-9);
  }
}

TEST(ProximalPoint, SolvesMerelyMonotoneProblemsAndEndsNoFartherFromASolution) {
  for (const Kind kind : every_kind()) {
    SCOPED_TRACE(name_of(kind));
    PlantedProblem problem(Comm::world(),
                           {.size = 16, .set = kind, .modulus = 0, .degeneracy = 0.5});
    const test::Traced run =
        watch(problem, problem.solution(), options_for("proximal-point", 1e-8));
    EXPECT_LT(run.distances.back(), run.distances.front());
    EXPECT_LE(run.found.summary.iterations, 25);
    EXPECT_FALSE(run.found.summary.distance_bound);
  }
}

TEST(BallsTimesABox, IsSolvedByBlockDescentAndNewton) {
  std::vector<std::shared_ptr<const Set>> factors;
  std::vector<Vector> solution;
  std::vector<Vector> force;
  for (const auto& [kind, size] : {std::pair(Kind::ball, 4), {Kind::box, 5}, {Kind::ball, 2}}) {
    planted::Plant plant = planted::make_plant(Comm::world(), {.size = size, .set = kind});
    factors.push_back(std::move(plant.set));
    solution.push_back(plant.solution);
    force.push_back(plant.force);
  }
  const CartesianProduct product(factors);
  test::SmallProblem problem(product, test::tridiagonal(product.layout(), -1, 2, 2), 1);
  problem.centre = product.join(solution);
  problem.offset = product.join(force);
  for (const char* method : {"block-descent", "newton"}) {
    SCOPED_TRACE(method);
    Options options = options_for(method, 1e-8);
    options.start = test::drawn(product.layout(), 4, -100, 100);
    const test::Traced run = watch(problem, problem.centre, options);
    EXPECT_LT(run.distances.back(), 1e-7);
    EXPECT_EQ(run.found.summary.history.at(1).step,
              options.method == "newton" ? "newton" : "sweep");
    test::expect_falling_merit(run.found.summary);
  }
}

}  // namespace
}  // namespace minty
