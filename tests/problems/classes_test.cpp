#include "problems/traffic/city.hpp"
#include "problems/traffic/flow_check.hpp"
#include "problems/traffic/results.hpp"
#include "tests/problems/roads.hpp"

namespace minty::traffic {
namespace {

using Classes = std::vector<VehicleClass>;

// The roads cost 10 + v and 20 + v, and the first has a toll of 2 and is 5 long.
Network tolled_and_free() {
  return network_of(2, {{0, 1, 10, 5, 10, 1, 1, 2}, {0, 1, 20, 0, 20, 1, 1, 0}});
}

Demand across(double trips) { return {{0, {1}, {trips}}}; }

TrafficProblem with_classes(const Network& network, const Classes& classes) {
  return {Comm::world(), network, std::make_shared<BprCosts>(network, CostOptions()), classes};
}

int iterations_to_solve(TrafficProblem& problem) {
  const Summary summary = solve(problem, {.tolerance = 1e-13}).summary;
  EXPECT_TRUE(summary.solved()) << summary.message;
  return summary.iterations;
}

// By Dijkstra's algorithm, from the link flows alone.
void expect_equilibrium(const TrafficProblem& problem, const Classes& classes) {
  LinkFlows flows = {{problem.link_flows().begin(), problem.link_flows().end()}, {}};
  for (int k = 0; k < problem.count_classes(); ++k) {
    flows.vehicles.emplace_back(problem.class_flows(k).begin(), problem.class_flows(k).end());
  }
  const FlowCheck check =
      check_flows(Comm::world(), problem.network(), classes, problem.costs(), flows);
  EXPECT_NEAR(check.relative_gap, 0, 2e-13);
  EXPECT_NEAR(check.total_cost / problem.total_cost(), 1, 1e-14);
  EXPECT_LT(check.imbalance.size + check.miscount.size + check.trespass.size, 1e-13);
}

// The lorries leave the first road to the cars, which split so that 12 + v = 20 + (20 − v + 2 · 3).
TEST(Classes, ChooseByTheirOwnWeightsAndLoadByTheirEquivalents) {
  const Classes classes = {{"car", across(20), 1, 1}, {"lorry", across(3), 2, 0, 4}};
  TrafficProblem problem = with_classes(tolled_and_free(), classes);
  iterations_to_solve(problem);
  EXPECT_NEAR(problem.class_flows(0)[0], 17, 1e-10);
  EXPECT_NEAR(problem.class_flows(1)[1], 3, 1e-10);
  EXPECT_NEAR(problem.link_flows()[1], 9, 1e-10);
  EXPECT_NEAR(problem.link_costs()[0], 27, 1e-10);
  EXPECT_NEAR(class_cost(problem, 1), 3 * 29, 1e-9);
  EXPECT_NEAR(problem.total_cost(), 23 * 29, 1e-9);
  std::vector<double> trips(2);
  problem.for_each_route([&](const Route& route) {
    EXPECT_NEAR(route.cost, 29, 1e-10);
    trips[route.vehicle_class] += route.flow;
  });
  problem.for_each_pair(problem.link_costs(), [&](const Pair& pair) {
    EXPECT_NEAR(pair.least_cost, 29, 1e-10);
    trips[pair.vehicle_class] += pair.trips;
  });
  Comm::world().sum(trips);
  EXPECT_NEAR(trips[0], 40, 1e-12);
  EXPECT_NEAR(trips[1], 6, 1e-12);
}

TEST(Classes, StartFromTheirLastRoutesUnlessThoseAreNowClosed) {
  const City city = generate_city({.size = 10});
  Classes classes = {{"car", city.demand, 0.6}, {"lorry", city.demand, 0.5, 0, 0.7}};
  TrafficProblem problem = with_classes(city.network, classes);
  EXPECT_GT(iterations_to_solve(problem), 2);
  expect_equilibrium(problem, classes);

  std::swap(classes[0], classes[1]);
  problem.set_classes(classes);
  EXPECT_LE(iterations_to_solve(problem), 1);

  const std::span<const double> lorries = problem.class_flows(0);
  for (Index a = 0; a < std::ssize(lorries) && classes[0].closed_links.empty(); ++a) {
    const Link& link = city.network.links[a];
    if (lorries[a] > 0 && std::min(link.tail, link.head) >= city.zones) {
      classes[0].closed_links.push_back(a);
    }
  }
  classes.push_back({"van", {city.demand.front()}, 1.5, 0, 0.2});
  problem.set_classes(classes);
  iterations_to_solve(problem);
  EXPECT_EQ(problem.class_flows(0)[classes[0].closed_links.at(0)], 0);
  expect_equilibrium(problem, classes);
}

TEST(Classes, HaveTheirUnreachablePairsNamedOrRemoved) {
  Classes classes = {{"car", across(20)}, {"lorry", across(3), 2, 0, 0, {0, 1}}};
  TrafficProblem stuck = with_classes(tolled_and_free(), classes);
  const Summary summary = solve(stuck).summary;
  EXPECT_EQ(summary.status, Status::infeasible);
  EXPECT_NE(summary.message.find("3 trips of class lorry"), std::string::npos) << summary.message;
  const std::vector<Pair> removed = remove_unreachable(tolled_and_free(), classes);
  ASSERT_EQ(removed.size(), 1);
  EXPECT_EQ(removed[0].vehicle_class, 1);
  EXPECT_EQ(removed[0].trips, 3);
  stuck.set_classes(classes);
  iterations_to_solve(stuck);
  EXPECT_NEAR(stuck.link_flows()[0], 15, 1e-10);
}

TEST(Classes, AreAllNamedWhereSeveralLackRoutes) {
  TrafficProblem stuck = with_classes(
      tolled_and_free(), {{"car", {{1, {0}, {4}}}}, {"bus", across(3), 2, 0, 0, {0, 1}}});
  EXPECT_EQ(solve(stuck).summary.message,
            "there is no route for 4 trips of class car in 1 pair of zones: 2 to 1 (4); "
            "nor for 3 trips of class bus in 1 pair of zones: 1 to 2 (3)");
}

TEST(Classes, AreRefusedWithTheFlaw) {
  const std::vector<std::pair<Classes, std::string>> cases = {
      {{}, "at least one class"},
      {{{"a"}, {"a"}}, "class 2 needs a name of its own"},
      {{{"a", {}, 0}}, "class a: its pce"},
      {{{"a", {}, 1, -1}}, "class a: its weights"},
      {{{"a", {}, 1, 0, 0, {2}}}, "no link at position 2"},
      {{{"a", {}, 1, 11}}, "link 2 (1 to 2) costs class a -2 when empty"},
      {{{"a", across(-1)}}, "class a: entry 1 of the demand"}};
  Network network = tolled_and_free();
  network.links[1].toll = -2;
  for (const auto& [classes, words] : cases) {
    try {
      with_classes(network, classes);
      ADD_FAILURE() << words;
    } catch (const Error& error) {
      EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
    }
  }
}

// 10 + 2 v = 20 + 2 (20 − v)
TEST(SystemOptimum, LevelsTheMarginalCostsAndReportsTheActualOnes) {
  const Network network = tolled_and_free();
  TrafficProblem problem(Comm::world(), network, across(20),
                         std::make_shared<MarginalCosts>(network, CostOptions()));
  iterations_to_solve(problem);
  EXPECT_NEAR(problem.link_flows()[0], 12.5, 1e-10);
  EXPECT_NEAR(problem.link_costs()[1], 27.5, 1e-10);
  EXPECT_NEAR(problem.perceived_costs()[1], 35, 1e-10);
  EXPECT_NEAR(problem.total_cost(), 12.5 * 22.5 + 7.5 * 27.5, 1e-9);
}

}  // namespace
}  // namespace minty::traffic
