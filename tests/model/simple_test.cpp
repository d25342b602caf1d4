#include "minty/model/simple.hpp"

#include "tests/model/ring.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {
namespace {

// This runs before `main`, and so before there is a Runtime.
const testing::AssertionResult kWithoutRuntime =
    throws(Error::Kind::input, "create a minty::Runtime", [] { solve(SimpleModel{.size = 1}); });

TEST(Simple, AForgottenRuntimeIsNamed) { EXPECT_TRUE(kWithoutRuntime); }

// The solution is (1, 2, 0), where the row x₀ + x₁ + x₂ ≤ 3 has the multiplier −1.
SimpleModel three_variables() {
  SimpleModel model = {.size = 3};
  model.force = [](const auto& x, auto& f) {
    f[0] = pow(x[0], 3) + x[1] - 4;
    f[1] = 2 * x[1] - x[0] - 4;
    f[2] = exp(x[2]) + abs(x[0] - 0.5);
  };
  model.lower = Eigen::Vector3d::Zero();
  model.rows.resize(1, 3);
  for (int j = 0; j < 3; ++j) model.rows.insert(0, j) = 1;
  model.row_upper = Eigen::VectorXd::Constant(1, 3);
  return model;
}

Eigen::SparseMatrix<double> full_pattern(int size) {
  return Eigen::MatrixXd::Ones(size, size).sparseView();
}

TEST(Simple, EveryWayToTheJacobianFindsXAndY) {
  for (int way = 0; way < 5; ++way) {
    SimpleModel model = three_variables();
    if (way % 2 == 1) model.force = {model.force.plain(), nullptr};
    if (way < 2) model.pattern = full_pattern(3);
    if (way == 4) {
      // The pattern changes, since the first entry is left out at the start.
      model.jacobian = [](const Eigen::VectorXd& x, Eigen::SparseMatrix<double>& j) {
        if (x[0] != 0) j.insert(0, 0) = 3 * x[0] * x[0];
        j.insert(0, 1) = 1;
        j.insert(1, 0) = -1;
        j.insert(1, 1) = 2;
        j.insert(2, 0) = x[0] < 0.5 ? -1 : 1;
        j.insert(2, 2) = exp(x[2]);
      };
    }
    const SimpleSolution solution = solve(model, tight());
    EXPECT_TRUE(solution.summary.solved()) << way << ": " << solution.summary.message;
    EXPECT_LT((solution.x - Eigen::Vector3d(1, 2, 0)).norm(), 1e-10) << way;
    EXPECT_NEAR(solution.y[0], -1, 1e-10);
    EXPECT_LE(solution.summary.iterations, 10) << way;
  }
}

TEST(Simple, FMayUseEigenAndHaveAnInfiniteSlopeAtTheStart) {
  Eigen::SparseMatrix<double> m = full_pattern(9);
  m.coeffRef(0, 8) = 2;
  const Eigen::VectorXd wanted = Eigen::VectorXd::LinSpaced(9, 1, 3);
  const Eigen::VectorXd q = m * wanted + wanted.cwiseSqrt() + wanted;
  SimpleModel model = {.size = 9, .lower = Eigen::VectorXd::Zero(9)};
  model.force = [&](const auto& x, auto& f) { f = m * x + x.cwiseSqrt() + x - q; };
  EXPECT_LT((solve(model).x - wanted).norm(), 1e-7);
  model.pattern = m;
  EXPECT_LT((solve(model).x - wanted).norm(), 1e-7);
}

TEST(Simple, AnAffineFIsDifferencedToRounding) {
  SimpleModel model = {.size = 2, .pattern = full_pattern(2)};
  model.traits.affine = true;
  model.force = [](const Eigen::VectorXd& x, Eigen::VectorXd& f) {
    f << 0.3 * x[0] + x[1] - 2003, 0.7 * x[1] - x[0] - 1390;
  };
  const SimpleSolution solution = solve(model);
  EXPECT_LT((solution.x - Eigen::Vector2d(10, 2000)).norm(), 1e-7);
  EXPECT_EQ(solution.summary.iterations, 1);
}

TEST(Simple, EachMistakeIsNamed) {
  const auto refused = [](const std::string& text, const std::function<void(SimpleModel&)>& spoil) {
    SimpleModel model = three_variables();
    spoil(model);
    return throws(Error::Kind::input, text, [&] { solve(model); });
  };
  EXPECT_TRUE(refused("`size` must be positive", [](auto& m) { m.size = 0; }));
  EXPECT_TRUE(refused("no `force`", [](auto& m) { m.force = {}; }));
  EXPECT_TRUE(refused("`upper` has length 2", [](auto& m) { m.upper.setOnes(2); }));
  EXPECT_TRUE(refused("`start` has length 4", [](auto& m) { m.start.setOnes(4); }));
  EXPECT_TRUE(refused("`row_lower` has length 3", [](auto& m) { m.row_lower.setOnes(3); }));
  EXPECT_TRUE(refused("`rows` is 1 by 2", [](auto& m) { m.rows.resize(1, 2); }));
  EXPECT_TRUE(refused("neither `row_lower`", [](auto& m) { m.row_upper.resize(0); }));
  EXPECT_TRUE(refused("`pattern` is 2 by 2", [](auto& m) { m.pattern = full_pattern(2); }));
  EXPECT_TRUE(refused("depends on x[", [](auto& m) { m.pattern.resize(3, 3); }));
  EXPECT_TRUE(refused("`jacobian` is 2 by 2", [](auto& m) {
    m.jacobian = [](const auto&, auto& j) { j = full_pattern(2); };
  }));
  EXPECT_TRUE(refused("f length 2", [](auto& m) {
    m.force = [](const Eigen::VectorXd&, Eigen::VectorXd& f) { f.setZero(2); };
  }));
}

TEST(Dual, EachFunctionHasItsValueAndSlope) {
  const auto all = [](auto x) {
    using std::max;
    using std::min;
    return std::vector<decltype(x)>{1 - x / 3,
                                    2 / x * -x * x,
                                    abs(-x),
                                    pow(x, 2.5),
                                    pow(x, 3),
                                    pow(2, x),
                                    pow(x, x),
                                    sqrt(x),
                                    cbrt(x),
                                    hypot(x, x * x),
                                    exp(x),
                                    expm1(x),
                                    log(x),
                                    log1p(x),
                                    log2(x),
                                    log10(x),
                                    erf(x),
                                    erfc(x),
                                    sin(x),
                                    cos(x),
                                    tan(x),
                                    asin(x),
                                    acos(x),
                                    atan(x),
                                    sinh(x),
                                    cosh(x),
                                    atan2(x, 1 - x),
                                    tanh(x),
                                    max(x, 0.1),
                                    min(x, x * x),
                                    x < 1 ? x * x : x + 1};
  };
  Dual x = 0.4;
  x.derivative(1) = 1;
  const std::vector<Dual> duals = all(x);
  for (std::size_t k = 0; k < duals.size(); ++k) {
    EXPECT_NEAR(duals[k].value(), all(0.4)[k], 1e-15) << k;
    EXPECT_NEAR(duals[k].derivative(1), (all(0.400001)[k] - all(0.399999)[k]) / 2e-6, 1e-8) << k;
    EXPECT_EQ(duals[k].derivative(0), 0) << k;
  }
  const Dual zero = x - 0.4;
  EXPECT_EQ(sqrt(zero).derivative(0), 0);
  EXPECT_EQ(pow(zero, 0).derivative(1), 0);
  EXPECT_EQ(pow(zero - 1, Dual(2)).derivative(1), -2);
}

}  // namespace
}  // namespace minty::test
