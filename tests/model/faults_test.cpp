// What a solve and the checks say and do where F or its Jacobian has no value.

#include <gmock/gmock.h>

#include "minty/check/check.hpp"
#include "tests/model/ring.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {
namespace {

using testing::HasSubstr;

DistributedModel ring_with_bad_rows(const std::vector<Index>& rows, double value) {
  const Layout layout = with_empty_rank(Comm::world(), 12);
  DistributedModel model = ring_model(layout, Way::differences);
  model.force = [=, force = model.force.plain()](const Entries<const double>& x,
                                                 Entries<double>& f) {
    force(x, f);
    for (const Index i : rows) {
      if (layout.owns(i)) f[i] = value;
    }
  };
  return model;
}

std::string failure_of(const DistributedModel& model) {
  const Summary summary = solve(*make_problem(model)).summary;
  EXPECT_EQ(summary.status, Status::evaluation_error);
  return summary.message;
}

TEST(Faults, AnUndefinedFNamesItsFirstRow) {
  EXPECT_THAT(failure_of(ring_with_bad_rows({11}, kInfinity)),
              testing::EndsWith("at the start: it is infinite in the row of variable 12"));
  DistributedModel model = ring_with_bad_rows({5, 6, 11}, std::nan(""));
  model.variable_name = [](Index i) { return "price" + std::to_string(i); };
  const std::string clause = "NaN in the row of variable price5, and not finite in 2 more";
  EXPECT_THAT(failure_of(model), HasSubstr(clause));
  EXPECT_TRUE(
      throws(Error::Kind::evaluation, clause, [&] { check_jacobian(*make_problem(model)); }));
  model.variable_name = [](Index) -> std::string { throw std::runtime_error("no names"); };
  EXPECT_THAT(failure_of(model), HasSubstr("the row of variable 6,"));
}

TEST(Faults, ARefusalIsCalledOne) {
  DistributedModel model = ring_with_bad_rows({}, 0);
  model.force = [last = model.set->layout().owns(11)](const Entries<const double>&,
                                                      Entries<double>&) { return !last; };
  EXPECT_THAT(failure_of(model), HasSubstr("the problem returned false, which names no row"));
}

TEST(Faults, AJacobianThatIsNotFiniteNamesItsEntry) {
  const Layout layout = with_empty_rank(Comm::world(), 12);
  DistributedModel model = ring_model(layout, Way::by_hand);
  model.jacobian = [&](const Entries<const double>& x, SparseRows& rows) {
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      Ring{12}.add_derivatives(i, x, rows);
      if (i == 11) rows.value.back() = kInfinity;
      rows.end_row();
    }
  };
  const std::string place = "in the row of variable 12 and the column of variable 1";
  EXPECT_THAT(failure_of(model), HasSubstr(place));
  EXPECT_TRUE(
      throws(Error::Kind::evaluation, place, [&] { check_jacobian(*make_problem(model)); }));
}

// F is defined only from a thousandth of a unit to two units above the bound.
TEST(Faults, TheStartMovesInsideByTheVariablesOwnSizes) {
  const Layout layout = with_empty_rank(Comm::world(), 13);
  const auto unit = [](Index i) { return std::pow(10.0, i - 6); };
  for (const bool by_width : {false, true}) {
    Vector lower(layout);
    Vector upper(layout, kInfinity);
    for (Index i = 0; i < lower.local_size(); ++i) {
      (by_width ? upper : lower)[i] = 3 * unit(layout.begin() + i);
    }
    DistributedModel model = ring_model(layout, Way::exact);
    model.set = std::make_shared<Box>(lower, upper);
    model.force = [&](const auto& x, auto& f) {
      for (Index i = layout.begin(); i < layout.end(); ++i) {
        const auto z = (x[i] - lower[i - layout.begin()]) / unit(i);
        f[i] = log(z - 1e-3) - log(2 - z);
      }
    };
    Options options;
    options.max_iterations = 0;
    EXPECT_EQ(solve(*make_problem(model), options).summary.status, Status::iteration_limit);
  }
}

}  // namespace
}  // namespace minty::test
