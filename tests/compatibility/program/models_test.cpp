// Each model is solved by (1, 1), where the multiplier of its row, if it has one, is −1.

#include <minty/model/distributed.hpp>
#include <minty/model/dual.hpp>
#include <minty/model/force.hpp>
#include <minty/model/petsc.hpp>
#include <minty/model/simple.hpp>

#include "support.hpp"

namespace release_1_0 {
namespace {

// F_i = x_i³ − 2, with x_0 + x_1 ≤ 2.
SimpleModel cubes() {
  const Eigen::SparseMatrix<double> sum = Eigen::RowVector2d(1, 1).sparseView();
  const Eigen::SparseMatrix<double> diagonal = Eigen::Matrix2d::Identity().sparseView();
  return {2,
          [](const auto& x, auto& f) {
            for (int i = 0; i < 2; ++i) f[i] = pow(x[i], 3) - 2;
          },
          Eigen::Vector2d(0, 0),
          Eigen::Vector2d(5, 5),
          sum,
          Eigen::VectorXd::Constant(1, -3),
          Eigen::VectorXd::Constant(1, 2),
          nullptr,
          diagonal,
          Eigen::Vector2d(0.5, 0.5),
          Traits()};
}

}  // namespace

TEST(Models, Simple) {
  const SimpleModel m = cubes();
  const SimpleModel named = {.size = m.size,
                             .force = m.force,
                             .lower = m.lower,
                             .upper = m.upper,
                             .rows = m.rows,
                             .row_lower = m.row_lower,
                             .row_upper = m.row_upper,
                             .jacobian = m.jacobian,
                             .pattern = m.pattern,
                             .start = m.start,
                             .traits = m.traits};
  const SimpleSolution found = solve(named, {.tolerance = 1e-10});
  const SimpleSolution copy = {found.x, found.y, found.summary};
  EXPECT_TRUE(copy.summary.solved());
  EXPECT_THAT(from_eigen(copy.x).gather(), near({1, 1}));
  EXPECT_NEAR(copy.y[0], -1, 1e-6);
  EXPECT_NEAR(to_eigen(solve(*make_problem(m)).x)[1], 1, 1e-6);
  EXPECT_TRUE(m.force.plain() && m.force.differentiated());
}

TEST(Models, Checks) {
  SimpleModel model = {.size = 1,
                       .force = [](const Eigen::VectorXd& x, Eigen::VectorXd& f) { f = -x; }};
  model.jacobian = [](const Eigen::VectorXd& /*x*/, Eigen::SparseMatrix<double>& j) {
    j.insert(0, 0) = -3;
  };
  const JacobianCheck check = check_jacobian(*make_problem(model), {.tolerance = 1e-4});
  EXPECT_FALSE(check.holds());
  EXPECT_NEAR(check.wrong.at(0).computed, -1, 1e-4);
  EXPECT_TRUE(check_monotonicity(*make_problem(model), {.seed = 2}).counterexample);
}

TEST(Models, Duals) {
  static_assert(Dual::kDirections >= 1);
  Dual x = 0.5;
  x.derivative(0) = 1;
  const auto mixed = [](auto t) {
    using std::max, std::min;
    auto sum = sqrt(t) + cbrt(t) + exp(t) + expm1(t) + log(t) + log1p(t) + log2(t) + log10(t);
    sum += sin(t) * cos(t) / tan(t) - asin(t) + acos(t) + atan(t) + sinh(t) + cosh(t) + tanh(t);
    sum -= erf(t) - erfc(t) + abs(-t) + fabs(+t) + pow(t, t) + hypot(t, t) + atan2(t, 1 - t);
    sum *= min(t, 2 * t) + max(t, t / 2) + fmin(t, t * t) + fmax(t, t * 3);
    return sum /= t;
  };
  EXPECT_NEAR(mixed(x).value(), mixed(0.5), 1e-12);
  EXPECT_NEAR(mixed(x).derivative(0), (mixed(0.5 + 1e-6) - mixed(0.5 - 1e-6)) / 2e-6, 1e-6);
  EXPECT_EQ(chain(x, 7, 3).derivative(0), 3);
  EXPECT_TRUE(x < 1 && x == 0.5 && isfinite(x) && !isnan(x));
}

TEST(Models, Distributed) {
  const Layout layout = split(2);
  const auto force = [&](const auto& x, auto& f) {
    for (Index i = layout.begin(); i < layout.end(); ++i) f[i] = 3 * x[i] + x[1 - i] - 4;
    return true;
  };
  const auto jacobian = [&](const Entries<const double>& /*x*/, SparseRows& rows) {
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      rows.add(i, 3);
      rows.add(1 - i, 1);
      rows.end_row();
    }
  };
  DistributedModel model = {std::make_shared<Box>(layout, 0, kInfinity),
                            skewed().local_rows(),
                            force,
                            jacobian,
                            false,
                            spread({3, 4}),
                            {.affine = true, .modulus = 2.0},
                            [](Index) { return "variable"; },
                            [](Index) { return "row"; }};
  EXPECT_EQ(model.variable_name(0) + model.row_name(0), "variablerow");
  EXPECT_EQ(make_problem(model)->start().norm(), 5);
  EXPECT_THAT(solve(*make_problem(model)).x.gather(), near({1, 1}));
  model = {.set = model.set,
           .reads = model.reads,
           .force = model.force,
           .jacobian = nullptr,
           .matrix_free = true,
           .start = model.start,
           .traits = model.traits};
  EXPECT_THAT(solve(*make_problem(model)).x.gather(), near({1, 1}));
}

TEST(Models, Petsc) {
  const Matrix a = skewed();
  const Matrix sum = Matrix::from_whole(split(1), split(2), {{0, 2}, {0, 1}, {1, 1}});
  const Vector q = spread({-4, -2});
  const Vector lower = spread({0, 0});
  const Vector upper = spread({5, 5});
  const Vector row_lower = spread({-3});
  const Vector row_upper = spread({2});
  Vector x = spread({0, 0});
  Vector y = spread({0});
  const PetscModel m = {[&](Vec at, Vec f) { return MatMultAdd(a.petsc(), at, q.petsc(), f); },
                        a.petsc(),
                        nullptr,
                        lower.petsc(),
                        upper.petsc(),
                        sum.petsc(),
                        row_lower.petsc(),
                        row_upper.petsc(),
                        y.petsc(),
                        {.affine = true}};
  const Summary summary = solve(m, x.petsc(), Options());
  EXPECT_TRUE(summary.solved());
  EXPECT_THAT(x.gather(), near({1, 1}));
  EXPECT_THAT(y.gather(), near({-1}));
  const PetscModel named = {.force = m.force,
                            .matrix = m.matrix,
                            .jacobian = m.jacobian,
                            .lower = m.lower,
                            .upper = m.upper,
                            .rows = m.rows,
                            .row_lower = m.row_lower,
                            .row_upper = m.row_upper,
                            .multipliers = m.multipliers,
                            .traits = m.traits};
  EXPECT_THAT(solve(*make_problem(named, x.petsc())).y.gather(), near({-1}));
}

}  // namespace release_1_0
