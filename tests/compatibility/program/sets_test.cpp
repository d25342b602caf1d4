#include <minty/sets/ball.hpp>
#include <minty/sets/box.hpp>
#include <minty/sets/cartesian_product.hpp>
#include <minty/sets/polyhedron.hpp>
#include <minty/sets/projected_set.hpp>
#include <minty/sets/set.hpp>
#include <minty/sets/simplices.hpp>

#include "support.hpp"

namespace release_1_0 {
namespace {

// [0, 1]², as a set of the user's own.
class Square final : public Set {
 public:
  const Layout& layout() const override { return box_.layout(); }
  const Constraints* constraints() const override { return nullptr; }
  bool has_projection() const override { return true; }
  bool projects_in_any_metric() const override { return true; }
  Vector projection_step(const Vector& x, const Vector& force,
                         const Vector& metric) const override {
    return box_.projection_step(x, force, metric);
  }
  LinearMap projection_derivative(const Vector& point) const override {
    return box_.projection_derivative(point);
  }
  std::optional<Vector> minimize_linear(const Vector& cost, const Vector& from) const override {
    return box_.minimize_linear(cost, from);
  }
  std::vector<Index> blocks() const override { return box_.blocks(); }
  Vector reduced(Vector force) const override { return force; }
  void keep_bounds(Vector& x) const override { box_.keep_bounds(x); }

 private:
  Box box_{spread({0, 0}), spread({1, 1})};
};

Solution solve_on(std::shared_ptr<const Set> set) {
  Skewed problem(std::move(set));
  Solution solution = solve(problem);
  EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
  return solution;
}

}  // namespace

TEST(Sets, OfTheUsersOwn) {
  EXPECT_THAT(solve_on(std::make_shared<Square>()).x.gather(), near({1, 1}));
  const ProjectedSet::Project project = [](Vector point) {
    Square().keep_bounds(point);
    return point;
  };
  const auto set = std::make_shared<ProjectedSet>(split(2), project, ProjectedSet::Derivative(),
                                                  ProjectedSet::MinimizeLinear());
  EXPECT_THAT(solve_on(set).x.gather(), near({1, 1}));
}

TEST(Sets, Ball) {
  // F(0, 1) = −(3, 1) points to the centre.
  const auto ball = std::make_shared<Ball>(spread({-3, 0}), std::sqrt(10));
  EXPECT_EQ(ball->centre().norm(), 3);
  EXPECT_EQ(ball->radius(), std::sqrt(10));
  EXPECT_THAT(solve_on(ball).x.gather(), near({0, 1}));
}

TEST(Sets, PolyhedronWithItsMultipliers) {
  const Matrix sum = Matrix::from_whole(split(1), split(2), {{0, 2}, {0, 1}, {1, 1}});
  const auto at_most = [&](double total) {
    return std::make_shared<Polyhedron>(spread({0, 0}), spread({9, 9}), sum, spread({-kInfinity}),
                                        spread({total}));
  };
  const Solution solution = solve_on(at_most(2));
  EXPECT_THAT(solution.x.gather(), near({0.75, 1.25}));
  EXPECT_THAT(solution.y.gather(), near({-1.25}));

  Skewed empty(at_most(-1));
  const Solution none = solve(empty);
  EXPECT_EQ(none.summary.status, Status::infeasible);
  EXPECT_TRUE(none.certificate && none.certificate->multipliers.gather().at(0) < 0);
}

TEST(Sets, SimplicesAndProducts) {
  const Comm self = Comm::self();
  const auto simplex =
      std::make_shared<Simplices>(self, std::vector<Index>{0, 2}, std::vector{3.0});
  EXPECT_EQ(simplex->local_blocks(), 1);
  EXPECT_EQ(simplex->starts()[1], 2);
  EXPECT_EQ(simplex->totals()[0], 3);
  const CartesianProduct product({simplex, std::make_shared<Box>(Layout(self, 1), 0, 1)});
  EXPECT_EQ(product.factors().size(), 2U);
  EXPECT_EQ(product.global_index(1, 0), 2);
  const Vector x = product.join({Vector(simplex->layout(), {3, 2}), Vector(Layout(self, 1), 4)});
  const Vector step = product.projection_step(x, Vector(x.layout()), Vector(x.layout(), 1));
  EXPECT_THAT(step.gather(), near({-1, -1, -3}));
  EXPECT_THAT(product.part(x, 1).gather(), ElementsAre(4));
}

}  // namespace release_1_0
