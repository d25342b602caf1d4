// Each struct is filled by position and read by name, so a field that moves, or a new one that is
// not at the end, fails here. The other files fill those that hold a whole model or a function.

#include <minty/check/check.hpp>
#include <minty/plugin.hpp>
#include <minty/problem/options.hpp>
#include <minty/problem/summary.hpp>
#include <minty/traffic/results.hpp>
#include <minty/traffic/tntp.hpp>

#include "support.hpp"

namespace release_1_0 {
namespace {

// A vector that stands for a number.
Vector tagged(double tag) { return Vector(split(1), tag); }

double tag_of(const Vector& vector) { return vector.max_norm(); }
double tag_of(double number) { return number; }
double tag_of(const std::string& text) { return std::stod(text); }

template <class Value>
double tag_of(const std::optional<Value>& field) {
  return field ? tag_of(*field) : 0;
}

// The fields must hold 1, 2, 3 and so on.
template <class... Field>
testing::AssertionResult count_up(const Field&... fields) {
  int place = 0;
  for (const double tag : {tag_of(fields)...}) {
    if (tag != ++place) return testing::AssertionFailure() << "field " << place << " holds " << tag;
  }
  return testing::AssertionSuccess();
}

}  // namespace

TEST(Structs, Options) {
  static_assert(std::is_same_v<decltype(Options::tolerance), double>);
  const InnerOptions inner = {Inner::semismooth, Linear::krylov, "own_"};
  const Options o = {"1",
                     {{"beta", "2"}},
                     zero_regularizer(),
                     3.0,
                     inner,
                     true,
                     4.0,
                     5,
                     6.0,
                     tagged(7),
                     tagged(8),
                     [](const Iteration&) { return true; },
                     [](const Iteration&, const Vector&, const Vector&) {},
                     [] { return true; }};
  EXPECT_TRUE(count_up(o.method, o.parameters.at("beta"), o.modulus, o.tolerance, o.max_iterations,
                       o.time_limit, o.start, o.start_multipliers));
  EXPECT_TRUE(o.regularizer && o.partition && o.listener && o.monitor && o.should_stop);
  EXPECT_EQ(o.inner,
            (InnerOptions{
                .solver = Inner::semismooth, .linear = Linear::krylov, .petsc_prefix = "own_"}));

  Options defaults;
  EXPECT_EQ(defaults.method, "auto");
  EXPECT_EQ(defaults.inner, (InnerOptions{Inner::automatic, Linear::automatic, "minty_"}));
  double& tolerance = defaults.tolerance;
  tolerance *= 2;
  EXPECT_DOUBLE_EQ(std::min(defaults.tolerance, 1.0), 2e-8);
}

TEST(Structs, Results) {
  const Iteration i = {1, "2", 3, 4, 5.0, 6, 7, 8, 9};
  EXPECT_TRUE(count_up(i.number, i.step, i.step_length, i.residual, i.merit, i.inner_iterations,
                       i.linear_iterations, i.unknowns, i.seconds));
  Work w;
  w += {1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
  EXPECT_TRUE(count_up(w.evaluations, w.jacobians, w.newton_steps, w.projections,
                       w.inner_iterations, w.linear_iterations, w.evaluation_seconds,
                       w.jacobian_seconds, w.inner_seconds, w.generation_seconds));
  const Summary s = {Status::solved, "1", "2", 3, 4.0, 5.0, 6, 7, {8}, {{9}}};
  EXPECT_TRUE(count_up(s.message, s.method, s.residual, s.distance_bound, s.modulus, s.iterations,
                       s.seconds, s.work.evaluations, s.history.at(0).number));
  const Certificate proof = {tagged(3), tagged(4)};
  const Solution solution = {tagged(1), tagged(2), s, proof};
  EXPECT_TRUE(count_up(solution.x, solution.y, proof.direction, proof.multipliers));
  EXPECT_TRUE(solution.summary.solved() && solution.certificate);

  std::string words;
  for (const Status status :
       {Status::solved, Status::iteration_limit, Status::time_limit, Status::stalled,
        Status::interrupted, Status::evaluation_error, Status::infeasible}) {
    words += to_string(status) + " ";
  }
  EXPECT_EQ(words,
            "solved iteration_limit time_limit stalled interrupted evaluation_error infeasible ");
}

TEST(Structs, Checks) {
  const JacobianCheckOptions j = {tagged(1), 2, 3, 4};
  EXPECT_TRUE(count_up(j.near, j.tolerance, j.max_entries, j.seed));
  const MonotonicityOptions m = {tagged(1), 2, 3, 4};
  EXPECT_TRUE(count_up(m.near, m.max_iterations, m.time_limit, m.seed));
  const WrongEntry e = {1, 2, 3, 4, true, "5", "6"};
  const JacobianCheck check = {{e}, tagged(7), 8};
  EXPECT_TRUE(count_up(e.row, e.column, e.given, e.computed, e.row_name, e.column_name, check.point,
                       check.evaluations));
  EXPECT_TRUE(check.wrong.at(0).missing);
  const Counterexample c = {tagged(1), tagged(2), 3};
  const MonotonicityCheck search = {c, 4};
  EXPECT_TRUE(count_up(c.a, c.b, c.inner_product, search.pairs));
}

TEST(Structs, SetsMeritsAndDerivatives) {
  const Constraints c = {tagged(1), tagged(2), skewed(), tagged(3), tagged(4)};
  EXPECT_TRUE(count_up(c.lower, c.upper, c.row_lower, c.row_upper) && c.rows);
  const Merit merit = {1, tagged(2), tagged(3)};
  const Derivatives term = {4, 5, 6};
  const WorstEntry worst = {"7", 8};
  EXPECT_TRUE(count_up(merit.value, merit.gradient, merit.point, term.value, term.first,
                       term.second, worst.name, worst.value));
  const DataDerivative d = {tagged(1), tagged(2), tagged(3), tagged(4), tagged(5)};
  const SolutionDerivative change = {tagged(6), tagged(7)};
  EXPECT_TRUE(count_up(d.force, d.lower, d.upper, d.row_lower, d.row_upper, change.x, change.y));
  const Traits traits = {true, 1.0};
  const Coarser coarser = {std::make_unique<Skewed>(), skewed(), tagged(2)};
  EXPECT_TRUE(count_up(traits.modulus, coarser.offset) && traits.affine && coarser.problem);
  EXPECT_FALSE(coarser.interpolation.is_symmetric());
}

TEST(Structs, Descriptions) {
  const MethodInfo m = {"1", "2", 3, {{"4", "5", "6"}}};
  const ParameterInfo& p = m.parameters.at(0);
  EXPECT_TRUE(
      count_up(m.name, m.description, m.max_iterations, p.name, p.default_value, p.meaning));
  const plugin::Entry e = {"1", "2", "3", 4, 5, 6, {{"7", "", ""}}, nullptr};
  EXPECT_TRUE(count_up(e.name, e.description, e.size_meaning, e.default_size, e.dimension, e.margin,
                       e.parameters.at(0).name) &&
              !e.make);
  const plugin::Request r = {1, 2, {{"a", "3"}, {"b", "4"}}};
  const plugin::Figure f = {"5", "6", 7.0, 8};
  EXPECT_TRUE(count_up(r.size, r.seed, r.parameters.at("a"), r.number("b"), f.key, f.label,
                       std::get<double>(f.value), f.digits));
  const plugin::Instance instance = {
      .problem = std::make_unique<Skewed>(), .figures = {}, .update = {}};
  EXPECT_EQ(instance.problem->set().layout().global_size(), 2);
}

TEST(Structs, Traffic) {
  const traffic::Link a = {1, 2, 3, 4, 5, 6, 7, 8, 9};
  EXPECT_TRUE(count_up(a.tail, a.head, a.capacity, a.length, a.free_flow_time, a.b, a.power, a.toll,
                       a.type));
  const traffic::Network n = {{1}, {{2}}, 3, 4};
  const traffic::OriginDemand d = {5, {6}, {7}};
  EXPECT_TRUE(count_up(n.node_numbers.at(0), n.links.at(0).tail, n.first_thru, n.stated_zones,
                       d.origin, d.destinations.at(0), d.amounts.at(0)));
  const traffic::CostOptions o = {1, 2, 3};
  const traffic::NodePosition place = {4, 5};
  const traffic::TollDerivatives t = {6, {7}, "8"};
  EXPECT_TRUE(count_up(o.period, o.toll_weight, o.distance_weight, place.x, place.y, t.total_time,
                       t.by_cost.at(0), t.warning));
  const std::vector<Index> links = {5};
  const traffic::Route r = {1, 2, 3, 4, links};
  EXPECT_TRUE(count_up(r.origin, r.destination, r.flow, r.cost, r.links[0]));
  const traffic::Pair p = {1, 2, 3, 4, 5};
  EXPECT_TRUE(count_up(p.origin, p.destination, p.trips, p.mean_cost, p.least_cost));
}

}  // namespace release_1_0
