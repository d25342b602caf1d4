#include <cmath>
#include <map>

#include "problems/traffic/city.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"
#include "problems/traffic/traffic_problem.hpp"
#include "tests/problems/roads.hpp"

namespace minty::traffic {
namespace {

// Link flows from the routes, which must be sound and carry each pair's demand.
std::vector<double> flows_of_routes(const TrafficProblem& problem, const Demand& demand) {
  std::vector<double> flows(problem.link_flows().size());
  std::map<std::pair<Index, Index>, double> carried;
  std::int64_t routes = 0;
  problem.for_each_route([&](const Route& route) {
    EXPECT_GT(route.flow, 0);
    EXPECT_DOUBLE_EQ(route.cost, walk(problem.network(), route.origin, route.destination,
                                      route.links, problem.link_costs()));
    for (const Index a : route.links) flows[a] += route.flow;
    carried[{route.origin, route.destination}] += route.flow;
    ++routes;
  });
  std::vector<double> shares;
  for (const OriginDemand& trips : demand) {
    for (std::size_t k = 0; k < trips.amounts.size(); ++k) {
      shares.push_back(carried[{trips.origin, trips.destinations[k]}] / trips.amounts[k]);
    }
  }
  Comm::world().sum(shares);
  Comm::world().sum(flows);
  for (const double share : shares) EXPECT_NEAR(share, 1, 1e-12);
  EXPECT_EQ(Comm::world().total(routes), problem.count_routes());
  return flows;
}

// Checks that the routes, the link flows, x and the reported residual describe one point. The gap
// is recomputed with Dijkstra's algorithm.
void expect_consistent(const TrafficProblem& problem, const Demand& demand, const Solution& found) {
  const std::vector<double> flows = flows_of_routes(problem, demand);
  ASSERT_TRUE(found.x.layout() == problem.set().layout());
  const std::vector<double> of_x = problem.aggregates(found.x);
  const std::vector<double> costs = CostsAt(problem.costs(), flows).cost;
  long double total = 0;
  double mismatch = 0;
  for (std::size_t a = 0; a < flows.size(); ++a) {
    for (const double other : {problem.link_flows()[a], of_x[a]}) {
      mismatch = std::max(mismatch, std::abs(other - flows[a]) / (1 + flows[a]));
    }
    total += flows[a] * costs[a];
  }
  EXPECT_LT(mismatch, 1e-12);
  const std::unique_ptr<ShortestPaths> paths = dijkstra_paths(problem.network());
  paths->set_costs(costs);
  long double least = 0;
  for (const OriginDemand& trips : demand) {
    paths->search({&trips.origin, 1});
    for (std::size_t k = 0; k < trips.amounts.size(); ++k) {
      least += trips.amounts[k] * paths->distance(0, trips.destinations[k]);
    }
  }
  EXPECT_NEAR(static_cast<double>(1 - least / total), found.summary.residual, 1e-13);
  EXPECT_NEAR(static_cast<double>(problem.total_cost() / total), 1, 1e-12);
}

Options traffic_options(const std::string& method, double tolerance) {
  Options options;
  options.method = method;
  options.tolerance = tolerance;
  return options;
}

TrafficProblem with_bpr(const Network& network, const Demand& demand) {
  return {Comm::world(), network, demand, std::make_shared<BprCosts>(network, CostOptions())};
}

// The costs are 10 v, 50 + v, 50 + v, 10 + v and 10 v, but for 1e-9 on the first and the last.
Network braess() {
  const auto link = [](Index tail, Index head, double fixed, double slope) {
    return Link{tail, head, 1, 0, fixed, slope / fixed, 1};
  };
  return network_of(4, {link(0, 2, 1e-9, 10), link(0, 3, 50, 1), link(2, 1, 50, 1),
                        link(2, 3, 10, 1), link(3, 1, 1e-9, 10)});
}

TEST(Traffic, EveryMethodFindsBraesssEquilibrium) {
  const Demand demand = {{0, {1}, {6}}};
  for (const char* method : {"auto", "newton", "newton-proximal", "block-descent"}) {
    for (const Inner inner : {Inner::interior_point, Inner::semismooth}) {
      SCOPED_TRACE(method);
      TrafficProblem problem = with_bpr(braess(), demand);
      Options options = traffic_options(method, 1e-12);
      options.inner.solver = inner;
      const Solution found = solve(problem, options);
      EXPECT_TRUE(found.summary.solved()) << found.summary.message;
      expect_consistent(problem, demand, found);
      EXPECT_EQ(problem.count_routes(), 3);
      problem.for_each_route([](const Route& route) {
        EXPECT_NEAR(route.flow, 2, 1e-8);
        EXPECT_NEAR(route.cost, 92, 1e-7);
      });
    }
  }
}

TEST(Traffic, DemandWithNoRouteIsInfeasibleAndListed) {
  TrafficProblem problem = with_bpr(braess(), {{0, {1}, {6}}, {1, {0}, {2}}, {3, {1, 2}, {1, 5}}});
  for (int attempt = 0; attempt < 2; ++attempt) {
    const Summary summary = solve(problem).summary;
    EXPECT_EQ(summary.status, Status::infeasible);
    EXPECT_EQ(summary.message,
              "there is no route for 7 trips in 2 pairs of zones: 2 to 1 (2), 4 to 3 (5)");
  }
}

TEST(Traffic, NoDemandLeavesTheRoadsEmpty) {
  for (const Demand& demand : {Demand(), Demand{{0, {}, {}}}}) {
    TrafficProblem problem = with_bpr(braess(), demand);
    const Summary summary = solve(problem).summary;
    EXPECT_TRUE(summary.solved());
    EXPECT_EQ(summary.residual, 0);
    EXPECT_EQ(problem.count_routes(), 0);
    for (const double flow : problem.link_flows()) EXPECT_EQ(flow, 0);
    EXPECT_EQ(problem.link_costs()[1], 50);
  }
}

City loaded_city(double load) {
  City city = generate_city({10, 3});
  for (OriginDemand& trips : city.demand) {
    for (double& amount : trips.amounts) amount *= load;
  }
  return city;
}

TEST(Traffic, SolvesACityWithEitherCosts) {
  const City city = loaded_city(1);
  const std::vector<std::shared_ptr<const AggregateCosts>> models = {
      std::make_shared<BprCosts>(city.network, CostOptions()),
      std::make_shared<PriorityCosts>(city.network, CostOptions(), City::kMinorCapacity)};
  for (const auto& costs : models) {
    for (const char* method : {"auto", "block-descent"}) {
      TrafficProblem problem(Comm::world(), city.network, city.demand, costs);
      const Solution found = solve(problem, traffic_options(method, 1e-12));
      EXPECT_TRUE(found.summary.solved()) << method << ": " << found.summary.message;
      expect_consistent(problem, city.demand, found);
    }
  }
}

TEST(Traffic, AutoFinishesACongestedCityWithNewtonSteps) {
  const City city = loaded_city(4);
  TrafficProblem problem = with_bpr(city.network, city.demand);
  const Solution found = solve(problem, traffic_options("auto", 1e-12));
  EXPECT_TRUE(found.summary.solved()) << found.summary.message;
  expect_consistent(problem, city.demand, found);
  const std::vector<Iteration>& history = found.summary.history;
  EXPECT_TRUE(std::any_of(history.begin(), history.end(),
                          [](const Iteration& iteration) { return iteration.step == "newton"; }));
  Options sweeps = traffic_options("block-descent", 1e-12);
  sweeps.max_iterations = found.summary.iterations;
  TrafficProblem again = with_bpr(city.network, city.demand);
  EXPECT_GT(solve(again, sweeps).summary.residual, 1e-10);
}

TEST(Traffic, ASecondSolveGoesOnFromTheFirstOrFromItsOwnStart) {
  const City city = loaded_city(2);
  TrafficProblem problem = with_bpr(city.network, city.demand);
  const Summary rough = solve(problem, traffic_options("auto", 1e-4)).summary;
  Options options = traffic_options("auto", 1e-12);
  const Solution fine = solve(problem, options);
  EXPECT_NEAR(fine.summary.history.at(0).residual, rough.residual, 1e-14);
  EXPECT_TRUE(fine.summary.solved());
  expect_consistent(problem, city.demand, fine);

  options.start = Vector(problem.set().layout());
  options.max_iterations = 0;
  const Solution even_split = solve(problem, options);
  EXPECT_GT(even_split.summary.residual, 1e-6);
  expect_consistent(problem, city.demand, even_split);
}

// Two pairs with two roads each. The first step moves one trip to road 1, which makes the other
// pair's road 2 far dearer than its road 3, and so raises the gap.
class Spillover final : public AggregateCosts {
 public:
  Index size() const override { return 4; }
  void update(std::span<const Index> /*changed*/, std::span<const double> v, std::span<double> cost,
              std::span<double> slope) const override {
    cost[0] = 1 + v[0];
    cost[1] = 10;
    cost[2] = 1 + 50 * v[1];
    cost[3] = v[1] > 0 && breaks ? -1 : 2;
    std::fill(slope.begin(), slope.end(), 0);
    slope[0] = 1;
  }
  SparseRows jacobian(std::span<const double> /*v*/) const override {
    return SparseRows::from_entries(4, std::vector<Entry>{{0, 0, 1}, {2, 1, 50}});
  }

  bool breaks = false;
};

TEST(Traffic, ReturnsToTheBestPointWhenTheGapRisesOrTheCostsFail) {
  const Demand demand = {{0, {1}, {10}}, {2, {3}, {10}}};
  for (const bool breaks : {false, true}) {
    const auto costs = std::make_shared<Spillover>();
    costs->breaks = breaks;
    TrafficProblem problem(Comm::world(), network_of(4, {{0, 1}, {0, 1}, {2, 3}, {2, 3}}), demand,
                           costs);
    Options options;
    options.max_iterations = 1;
    const Solution found = solve(problem, options);
    const Summary& summary = found.summary;
    EXPECT_EQ(summary.status, breaks ? Status::evaluation_error : Status::iteration_limit);
    EXPECT_TRUE(breaks || summary.history.at(1).residual > 2 * summary.residual);
    EXPECT_NEAR(summary.residual, 10.0 / 120, 1e-15);
    expect_consistent(problem, demand, found);

    costs->breaks = false;
    const Solution resumed = solve(problem);
    EXPECT_TRUE(resumed.summary.solved());
    EXPECT_NEAR(problem.link_flows()[3], 10, 1e-9);
    expect_consistent(problem, demand, resumed);
  }
}

}  // namespace
}  // namespace minty::traffic
