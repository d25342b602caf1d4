// Differences and checks, where each variable and each row has a unit of its own.

#include <gmock/gmock.h>

#include "minty/check/check.hpp"
#include "minty/core/scramble.hpp"
#include "tests/model/ring.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {
namespace {

enum class Shape { cubic, cancelling, saturating, straight };
constexpr std::array kShapes = {Shape::cubic, Shape::cancelling, Shape::saturating,
                                Shape::straight};

// Powers of ten that are spread evenly between two exponents.
struct Units {
  double least;
  double most;

  double at(std::uint64_t seed, Index i) const {
    return std::pow(10.0, least + (most - least) * uniform_hash(scramble(seed) + i));
  }
};
constexpr Units kWild = {-6, 6};
constexpr std::array<Units, 5> kUnits = {{{0, 0}, {-9, -9}, {-6, -6}, {6, 6}, kWild}};

// F_i(x) = r_i G_i(x / u), where G is a ring whose numbers are of order 1.
struct RingInUnits {
  Shape shape;
  Units units;
  std::uint64_t seed = 1;
  Index size = 60;
  double offset = 0;

  double u(Index i) const { return units.at(seed, i); }
  double r(Index i) const { return kWild.at(seed + 1000, i); }

  template <class Scalar>
  Scalar terms(const Scalar& left, const Scalar& own, const Scalar& right) const {
    if (shape == Shape::cubic) return Ring::terms(left, own, right) - 3;
    if (shape == Shape::cancelling) return (exp(own) - 1) + own - 0.5 * left;
    if (shape == Shape::saturating) return own + tanh(own) + atan(right) - left - 1;
    return 3 * own - left - 0.5 * right - 1;
  }

  DistributedModel model(Way way, double lower = -kInfinity) const {
    const Layout layout = with_empty_rank(Comm::world(), size);
    DistributedModel model = ring_model(layout, way);
    model.set = std::make_shared<Box>(layout, lower, kInfinity);
    model.force = [*this, layout](const auto& x, auto& f) {
      const Ring ring = {size};
      const auto z = [&](Index j) { return x[j] / u(j); };
      for (Index i = layout.begin(); i < layout.end(); ++i) {
        f[i] = r(i) * (terms(z(ring.before(i)), z(i), z(ring.after(i))) + offset);
      }
    };
    if (way == Way::differences || way == Way::differenced_products) {
      model.force = {model.force.plain(), nullptr};
    }
    return model;
  }

  Vector in_units(const std::function<double(Index)>& z) const {
    Vector x(with_empty_rank(Comm::world(), size));
    for (Index i = 0; i < x.local_size(); ++i) {
      x[i] = u(x.layout().begin() + i) * z(x.layout().begin() + i);
    }
    return x;
  }

  // The largest error of G's products with a dense direction and with two columns.
  double error(Problem& problem, const Vector& x) const {
    const Jacobian exact = make_problem(model(Way::exact))->jacobian(x);
    const Jacobian found = problem.jacobian(x);
    double worst = 0;
    for (const Index column : {-1, 3, 4}) {
      const Vector v = in_units([&](Index j) { return column < 0 ? std::cos(j) : j == column; });
      Vector off = found.apply(v) - exact.apply(v);
      for (Index i = 0; i < off.local_size(); ++i) off[i] /= r(off.layout().begin() + i);
      worst = std::max(worst, off.max_norm());
    }
    return worst;
  }

  std::string label() const {
    return testing::PrintToString(
        std::tuple(static_cast<int>(shape), units.least, units.most, seed));
  }
};

// Zeros, rounding noise, values on their way to zero, ordinary ones, and all of these at once.
std::vector<Vector> telling_points(const RingInUnits& ring) {
  const std::array sizes = {0.0, 1e-17, 1e-7, 1.0};
  std::vector<Vector> points;
  for (std::size_t kind = 0; kind <= sizes.size(); ++kind) {
    points.push_back(ring.in_units([&](Index j) {
      return sizes[kind < sizes.size() ? kind : scramble(j) % 4] * (0.5 + uniform_hash(j));
    }));
  }
  return points;
}

std::vector<RingInUnits> rings_in_all_units() {
  std::vector<RingInUnits> rings;
  for (const Shape shape : kShapes) {
    for (const Units& units : kUnits) rings.push_back({shape, units});
    for (const std::uint64_t seed : {2, 3, 4}) rings.push_back({shape, kWild, seed});
  }
  return rings;
}

TEST(Units, DifferencesMatchTheExactJacobian) {
  for (const RingInUnits& ring : rings_in_all_units()) {
    const std::vector<Vector> points = telling_points(ring);
    for (const Way way : {Way::differences, Way::differenced_products}) {
      // One problem serves all the points, so what it learns at one must not mislead it at another.
      const auto problem = make_problem(ring.model(way, ring.seed % 2 == 0 ? 0 : -kInfinity));
      for (const int k : {3, 2, 1, 0, 4, 3}) {
        EXPECT_LT(ring.error(*problem, points[k]), 1e-4)
            << ring.label() << " way " << static_cast<int>(way) << " point " << k;
      }
    }
  }
}

TEST(Units, ALargeConstantInFDoesNotDrownTheDifferences) {
  for (const Way way : {Way::differences, Way::differenced_products}) {
    for (const Units& units : kUnits) {
      for (const Shape shape : {Shape::cubic, Shape::straight}) {
        const RingInUnits ring = {.shape = shape, .units = units, .offset = 1e9};
        // Nine digits are gone, and a bend takes half of the rest.
        EXPECT_LT(ring.error(*make_problem(ring.model(way)), telling_points(ring)[0]),
                  shape == Shape::straight ? 1e-4 : 3e-2)
            << ring.label() << " way " << static_cast<int>(way);
      }
    }
  }
}

TEST(Units, AnAffineFKeepsMostOfItsDigits) {
  for (const Way way : {Way::differences, Way::differenced_products}) {
    for (const Units& units : kUnits) {
      const RingInUnits ring = {Shape::straight, units};
      DistributedModel model = ring.model(way);
      model.traits.affine = true;
      EXPECT_LT(ring.error(*make_problem(model), telling_points(ring)[0]),
                units.least == units.most ? 1e-13 : 1e-8)
          << ring.label() << " way " << static_cast<int>(way);
    }
  }
}

TEST(Units, WithOneUnitForAllAProductOrAColourCostsOneEvaluation) {
  for (const Units& units : std::span(kUnits).first(4)) {
    const RingInUnits ring = {Shape::cubic, units};
    const Vector x = telling_points(ring)[4];
    for (const Way way : {Way::differences, Way::differenced_products}) {
      DistributedModel model = ring.model(way);
      int calls = 0;
      model.force = [&, force = model.force.plain()](const Entries<const double>& at,
                                                     Entries<double>& f) {
        ++calls;
        return force(at, f);
      };
      const std::unique_ptr<Problem> problem = make_problem(model);
      const Jacobian first = problem->jacobian(x);
      EXPECT_LE(calls, way == Way::differences ? 50 : 14) << ring.label();
      // The second learns the columns that their neighbours' new steps have made minor.
      problem->jacobian(x);
      calls = 0;
      if (way == Way::differences) {
        problem->jacobian(x);
        EXPECT_LE(calls, 8) << ring.label();
      } else {
        first.apply(ring.in_units([](Index j) { return std::cos(j); }));
        EXPECT_EQ(calls, 1) << ring.label();
      }
    }
  }
}

TEST(Units, AnEntryThatWasNotNamedIsFound) {
  for (const Units& units : kUnits) {
    const RingInUnits ring = {Shape::cubic, units};
    DistributedModel model = ring.model(Way::differences);
    model.force = [&, force = model.force.plain(), layout = model.set->layout()](
                      const Entries<const double>& x, Entries<double>& f) {
      force(x, f);
      if (layout.owns(2)) f[2] += ring.r(2) * x[5] / ring.u(5);
    };
    EXPECT_TRUE(throws(Error::Kind::input, "f[2] depends on x[5]", [&] {
      make_problem(model)->jacobian(telling_points(ring)[3]);
    })) << ring.label();
  }
}

// The ring with one entry of its Jacobian off by a share.
struct Misstated final : Problem {
  Misstated(const RingInUnits& ring, double share)
      : right(make_problem(ring.model(Way::exact))), off(share) {}

  const Set& set() const override { return right->set(); }
  bool evaluate(const Vector& x, Vector& f) override { return right->evaluate(x, f); }
  Jacobian jacobian(const Vector& x) override {
    const Layout& layout = x.layout();
    SparseRows rows = right->jacobian(x).assembled()->local_rows();
    if (layout.owns(7)) rows.value[rows.start[7 - layout.begin()]] *= 1 + off;
    return Matrix(layout, layout, rows);
  }

  std::unique_ptr<Problem> right;
  double off;
};

TEST(Units, TheCheckPassesARightJacobianAndNamesAWrongEntry) {
  for (const RingInUnits& ring : rings_in_all_units()) {
    const std::vector<Vector> points = telling_points(ring);
    for (const int k : {0, 3, 4}) {
      SCOPED_TRACE(ring.label() + " point " + std::to_string(k));
      Misstated problem(ring, 0);
      EXPECT_TRUE(check_jacobian(problem, {.near = points[k]}).holds());
      problem.off = 1e-2;
      EXPECT_THAT(check_jacobian(problem, {.near = points[k]}).wrong,
                  testing::ElementsAre(testing::AllOf(testing::Field(&WrongEntry::row, 7),
                                                      testing::Field(&WrongEntry::column, 6))));
    }
  }
}

// With x = Dz and F scaled by D⁻¹, ⟨F(a) − F(b), a − b⟩ stays as it is. The chain's least
// eigenvalue is 0.0223 before the shift, and the cubes hide a negative one beyond a third of a
// unit.
TEST(Units, MonotonicityIsJudgedAlike) {
  const Layout layout = with_empty_rank(Comm::world(), 20);
  for (const Units& units : kUnits) {
    for (const double shift : {0.02, 0.3}) {
      DistributedModel model = ring_model(layout, Way::exact);
      model.force = [&](const auto& x, auto& f) {
        const auto z = [&](Index j) { return x[j] / units.at(1, j); };
        for (Index i = layout.begin(); i < layout.end(); ++i) {
          f[i] = (2 - shift) * z(i) + pow(z(i), 3) - 1;
          if (i > 0) f[i] -= 3 * z(i - 1);
          if (i < 19) f[i] += z(i + 1);
          f[i] /= units.at(1, i);
        }
      };
      EXPECT_EQ(check_monotonicity(*make_problem(model)).counterexample.has_value(), shift > 0.1)
          << units.least << " to " << units.most;
    }
  }
}

}  // namespace
}  // namespace minty::test
