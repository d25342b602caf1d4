#include "problems/contact/contact.hpp"

#include <cmath>

#include "minty/methods/solve.hpp"
#include "minty/problem/checked_hints.hpp"
#include "problems/contact/assembly.hpp"
#include "tests/support/harness.hpp"

namespace minty::contact {
namespace {

Solution solved(ContactProblem& problem) {
  Solution solution = solve(problem, {.relative_tolerance = 1e-10});
  EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
  return solution;
}

Numbering cubes(Index below, Index above) {
  return Numbering({Body(below, -1, 1, 1, 0.3), Body(above, 1, 1, 1, 0.3)});
}

TEST(Contact, FlatBodiesPassThePatchTest) {
  const ContactOptions options = {.size = 6, .curvature = 0, .stiffness = 3, .grading = 2};
  ContactProblem problem(Comm::world(), options);
  const Patch patch = problem.patch(solved(problem).x);
  // Two springs in series. The peak is the mean, so the pressure is the same at every node.
  const double stress = options.depth / (1 + 1 / options.stiffness);
  EXPECT_NEAR(patch.peak_pressure, stress, 1e-7 * stress);
  EXPECT_NEAR(patch.force, 4 * stress, 1e-7 * stress);
}

TEST(Contact, ASmallPatchFollowsHertz) {
  ContactProblem problem(Comm::world(), {.size = 10, .curvature = 0.2, .grading = 8});
  const Solution solution = solved(problem);
  const Patch patch = problem.patch(solution.x);
  const Patch hertz = problem.hertz(patch.force);
  EXPECT_NEAR(patch.peak_pressure / hertz.peak_pressure, 1, 0.03);
  // The edge is known only to within an element.
  EXPECT_NEAR(patch.radius / hertz.radius, 1, 0.15);
  EXPECT_NEAR(4 * solution.y.dot(Vector(solution.y.layout(), 1.0)), patch.force, 1e-8);
}

TEST(Contact, BodiesThatArePulledApartCarryNoForce) {
  ContactProblem problem(Comm::world(), {.size = 4});
  problem.set_depth(-0.01);
  const Solution solution = solved(problem);
  EXPECT_NEAR(solution.x.max_norm(), 0.01, 1e-9);
  EXPECT_EQ(problem.patch(solution.x).force, 0);
}

TEST(Contact, IsTheSameOnAnyNumberOfRanks) {
  ContactProblem shared(Comm::world(), {.size = 9, .grading = 3});
  ContactProblem alone(Comm::self(), {.size = 9, .grading = 3});
  const auto describe = [](ContactProblem& problem) {
    const Constraints& c = *problem.set().constraints();
    Vector x(problem.set().layout());
    for (Index i = 0; i < x.local_size(); ++i) x[i] = std::sin(x.layout().begin() + i);
    Vector f(x.layout());
    Vector gap(c.row_lower.layout());
    problem.evaluate(x, f);
    c.rows->apply(x, gap);
    EXPECT_TRUE(problem.jacobian(x).assembled()->is_symmetric());
    std::vector<double> all = f.gather();
    for (const double value : (gap - c.row_lower).gather()) all.push_back(value);
    return Vector(Layout(Comm::self(), static_cast<Index>(all.size())), all);
  };
  EXPECT_LT((describe(shared) - describe(alone)).max_norm(), 1e-13);
}

TEST(Contact, RigidMotionsLoadOnlyTheNodesBesideHeldOnes) {
  ContactProblem problem(Comm::world(), {.size = 9, .grading = 3});
  const LinearHints hints = checked_hints(problem);
  ASSERT_EQ(hints.modes.size(), 6U);
  const Layout& layout = problem.set().layout();
  const Numbering numbering = cubes(6, 8);
  ASSERT_EQ(numbering.unknowns(), layout.global_size());
  for (const Vector& mode : hints.modes) {
    const Vector force = problem.jacobian(mode).apply(mode);
    EXPECT_GT(force.max_norm(), 1e-3);
    for (const Node& node : numbering.nodes_between(layout.begin(), layout.end())) {
      const Index held = numbering.body(node.body).held_layer(2);
      if (node.place[0] < 2 || node.place[1] < 2 || std::abs(node.place[2] - held) < 2) continue;
      const Index first = node.first - layout.begin();
      for (int axis = 0; axis < 3; ++axis) EXPECT_NEAR(force[first + axis], 0, 1e-13);
      EXPECT_EQ(hints.nodes[first], hints.nodes[first + 2]);
    }
  }
}

TEST(Contact, SlicesOfTheOrderAreCompact) {
  constexpr int kSlices = 100;
  const Numbering numbering = cubes(34, 41);
  const Index width = numbering.unknowns() / kSlices;
  const std::vector<Node> nodes = numbering.nodes_between(37 * width, 38 * width);
  const Index begin = nodes.front().first;
  const Index end = numbering.unknown(nodes.back(), 3);
  const SparseRows rows = assemble_elasticity(numbering, nodes, end - begin).stiffness;
  EXPECT_EQ(rows.rows(), end - begin);
  EXPECT_LE(std::ssize(rows.column), kEntriesPerRow * rows.rows());
  const auto outside = std::count_if(rows.column.begin(), rows.column.end(),
                                     [&](Index j) { return j < begin || j >= end; });
  // Plane by plane, two thirds would be.
  EXPECT_LT(outside, 0.3 * static_cast<double>(rows.column.size()));
}

TEST(Contact, BadOptionsAreNamed) {
  const auto refused = [](const ContactOptions& options, const char* text) {
    return test::throws(Error::Kind::input, text, [&] { ContactProblem(Comm::world(), options); });
  };
  EXPECT_TRUE(refused({.size = 2}, "size must be from 3"));
  EXPECT_TRUE(refused({.size = 10000000}, "size must be from 3"));
  EXPECT_TRUE(refused({.depth = kInfinity}, "depth must be finite"));
  EXPECT_TRUE(refused({.curvature = -1}, "curvature must be"));
  EXPECT_TRUE(refused({.stiffness = 0}, "stiffness must be"));
  EXPECT_TRUE(refused({.poisson = 0.5}, "poisson must be"));
  EXPECT_TRUE(refused({.grading = 0.5}, "grading must be"));
}

}  // namespace
}  // namespace minty::contact
