#include "minty/check/check.hpp"

#include "minty/sets/polyhedron.hpp"
#include "minty/sets/simplices.hpp"
#include "tests/model/ring.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {
namespace {

// F(x) = Mx + q, with whatever Jacobian a test gives it.
struct Claimed final : Problem {
  Claimed(std::shared_ptr<const Set> x, Matrix matrix)
      : domain(std::move(x)), m(std::move(matrix)), claimed(m) {}

  const Set& set() const override { return *domain; }
  bool evaluate(const Vector& x, Vector& f) override {
    m.apply(x, f);
    f.add(1, Vector(x.layout(), 3.0));
    return true;
  }
  Jacobian jacobian(const Vector& /*x*/) override { return claimed; }

  std::shared_ptr<const Set> domain;
  Matrix m;
  Jacobian claimed;
};

Jacobian by_products(const Matrix& m) {
  return MatrixFree{m.row_layout(), [m](const Vector& v, Vector& y) { m.apply(v, y); }, nullptr,
                    std::nullopt};
}

TEST(JacobianCheck, RightJacobiansPass) {
  for (const Way way : kWays) {
    const JacobianCheck found =
        check_jacobian(*make_problem(ring_model(with_empty_rank(Comm::world(), 500), way)));
    EXPECT_TRUE(found.holds()) << static_cast<int>(way);
    if (way == Way::by_hand) {
      EXPECT_LE(found.evaluations, 120);
    }
  }
}

TEST(JacobianCheck, NamesWrongMissingAndSpuriousEntriesInRowsOfAnyScale) {
  const Layout layout = with_empty_rank(Comm::world(), 2000);
  const Ring ring = {2000};
  const auto scale = [](Index i) { return std::pow(10.0, 3 * (i % 9 - 4)); };
  bool spoilt = false;
  DistributedModel model = ring_model(layout, Way::by_hand);
  model.variable_name = [](Index i) { return "v" + std::to_string(i); };
  model.force = [&](const Entries<const double>& x, Entries<double>& f) {
    for (Index i = layout.begin(); i < layout.end(); ++i) f[i] = scale(i) * ring.row(i, x);
  };
  model.jacobian = [&](const Entries<const double>& x, SparseRows& rows) {
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      ring.add_derivatives(i, x, rows);
      if (spoilt && i == 9) rows.add(8, -0.002);
      if (spoilt && i == 9) rows.add(1500, 7);
      if (spoilt && i == 1997) rows.column.back() = i;
      if (spoilt && i == 1997) rows.value.back() = 0;
      for (std::size_t k = rows.start.back(); k < rows.value.size(); ++k) rows.value[k] *= scale(i);
      rows.end_row();
    }
  };
  EXPECT_TRUE(check_jacobian(*make_problem(model)).holds());
  spoilt = true;
  const JacobianCheck found = check_jacobian(*make_problem(model));
  std::vector<std::tuple<Index, Index, bool>> places;
  places.reserve(found.wrong.size());
  for (const WrongEntry& e : found.wrong) places.emplace_back(e.row, e.column, e.missing);
  ASSERT_EQ(places, (decltype(places){{9, 8, false}, {9, 1500, false}, {1997, 1998, true}}));
  EXPECT_NEAR(found.wrong[0].given / scale(9), -2.002, 1e-12);
  EXPECT_NEAR(found.wrong[0].computed / scale(9), -2, 1e-8);
  EXPECT_NEAR(found.wrong[2].computed / scale(1997), std::cos(found.point->gather()[1998]), 1e-6);
  EXPECT_EQ(found.wrong[2].column_name, "v1998");
  EXPECT_LT(found.evaluations, 600);
  EXPECT_EQ(check_jacobian(*make_problem(model), {.max_entries = 1}).wrong.size(), 1);
}

TEST(JacobianCheck, KinksCancellationAndSteepRowsRaiseNoAlarm) {
  const Layout layout = Layout::even(Comm::world(), 3000);
  DistributedModel model = ring_model(layout, Way::exact);
  model.force = [&](const auto& x, auto& f) {
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      const auto& t = x[i];
      f[i] = std::array{abs(t - 0.07),     (1e9 + t * t) - 1e9, exp(300 * t), log(t),
                        1 - tanh(250 * t), sin(1e4 * t),        1e12 + t}[i % 7];
    }
  };
  for (const std::uint64_t seed : {1, 2, 3}) {
    for (const WrongEntry& e : check_jacobian(*make_problem(model), {.seed = seed}).wrong) {
      ADD_FAILURE() << "kind " << e.row % 7 << ": " << e.given << " against " << e.computed;
    }
  }
}

TEST(JacobianCheck, ReadsProductsAndFactors) {
  const Layout layout = Layout::even(Comm::world(), 2);
  Claimed problem(std::make_shared<Box>(layout, -1, 1), distributed_matrix({{3, 1}, {1, 2}}));
  auto ones = std::make_shared<SparseRows>();
  for (Index i = 0; i < layout.local_size(); ++i) {
    ones->add(0, 1);
    ones->end_row();
  }
  const Factored factors = {distributed({2, 4}), ones, {{0, 1}, {0}, {1.0}}};
  for (const Jacobian& claimed : {Jacobian(factors), by_products(factors.assemble())}) {
    problem.claimed = claimed;
    const JacobianCheck found = check_jacobian(problem);
    ASSERT_EQ(found.wrong.size(), 1);
    EXPECT_EQ(std::pair(found.wrong[0].row, found.wrong[0].column),
              (std::pair<Index, Index>(1, 1)));
    EXPECT_NEAR(found.wrong[0].given, 5, 1e-12);
    EXPECT_NEAR(found.wrong[0].computed, 2, 1e-9);
  }
}

// A Laplacian, whose least eigenvalue is 9.67e-4, less a shift and plus a large skew part.
Claimed shifted_laplacian(double shift) {
  const Layout layout = with_empty_rank(Comm::world(), 100);
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    if (i > 0) rows.add(i - 1, -1 - 50);
    rows.add(i, 2 - shift);
    if (i < 99) rows.add(i + 1, -1 + 50);
    rows.end_row();
  }
  return {std::make_shared<Box>(layout, 0, kInfinity), Matrix(layout, layout, rows)};
}

TEST(Monotonicity, FindsTheOneBadDirectionAmongAHundred) {
  for (const bool matrix_free : {false, true}) {
    Claimed problem = shifted_laplacian(1.1e-3);
    if (matrix_free) problem.claimed = by_products(problem.m);
    const std::optional<Counterexample> found = check_monotonicity(problem).counterexample;
    ASSERT_TRUE(found);
    const Vector d = found->a - found->b;
    EXPECT_LT(found->inner_product, 0);
    EXPECT_NEAR(Jacobian(problem.m).apply(d).dot(d) / found->inner_product, 1, 1e-6);
    for (Index i = 0; i < d.local_size(); ++i) EXPECT_GE(std::min(found->a[i], found->b[i]), 0);
  }
}

TEST(Monotonicity, AMonotoneFHasNoCounterexampleEvenWithAWrongJacobian) {
  Claimed problem = shifted_laplacian(0.9e-3);
  EXPECT_FALSE(check_monotonicity(problem).counterexample);
  problem.claimed = shifted_laplacian(1).m;
  const MonotonicityCheck found = check_monotonicity(problem);
  EXPECT_FALSE(found.counterexample);
  EXPECT_GE(found.pairs, 20);
  Claimed skew(std::make_shared<Box>(Layout::even(Comm::world(), 2), -kInfinity, kInfinity),
               distributed_matrix({{0, 1e6}, {-1e6, 0}}));
  EXPECT_FALSE(check_monotonicity(skew).counterexample);
}

TEST(Monotonicity, OnlyDirectionsWithinTheSetCount) {
  const Comm comm = Comm::world();
  const Layout layout(comm, comm.is_root() ? 3 : 0);
  const auto whole = [&](const Dense& dense) {
    const Layout rows(comm, comm.is_root() ? static_cast<Index>(dense.size()) : 0);
    return distributed_matrix(dense).redistributed(rows, layout);
  };
  const Matrix sum = whole({{1, 1, 1}});
  const Vector one(sum.row_layout(), 1.0);
  const std::vector<std::shared_ptr<const Set>> sets = {
      std::make_shared<Polyhedron>(Vector(layout), Vector(layout, kInfinity), sum, one, one),
      comm.is_root()
          ? std::make_shared<Simplices>(comm, std::vector<Index>{0, 3}, std::vector<double>{1})
          : std::make_shared<Simplices>(comm, std::vector<Index>{0}, std::vector<double>{})};
  for (const std::shared_ptr<const Set>& set : sets) {
    Claimed across(set, whole({{-8, -9, -9}, {-9, -8, -9}, {-9, -9, -8}}));
    EXPECT_FALSE(check_monotonicity(across).counterexample);
    Claimed within(set, whole({{-9.01, -9, -9}, {-9, -9.01, -9}, {-9, -9, 900}}));
    const std::optional<Counterexample> found = check_monotonicity(within).counterexample;
    ASSERT_TRUE(found);
    for (const Vector& x : {found->a, found->b}) EXPECT_NEAR(x.dot(Vector(layout, 1.0)), 1, 1e-9);
  }
}

}  // namespace
}  // namespace minty::test
