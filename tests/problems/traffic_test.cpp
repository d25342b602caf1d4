#include <cmath>
#include <map>
#include <set>

#include "problems/traffic/choice_pool.hpp"
#include "problems/traffic/city.hpp"
#include "problems/traffic/costs.hpp"
#include "problems/traffic/link_lists.hpp"
#include "problems/traffic/origin_share.hpp"
#include "problems/traffic/shortest_paths.hpp"
#include "problems/traffic/traffic_problem.hpp"
#include "tests/support/planted.hpp"

namespace minty::traffic {
namespace {

Network network_of(Index nodes, std::vector<Link> links, Index first_thru = 0) {
  Network network = {{}, std::move(links), first_thru};
  for (Index node = 0; node < nodes; ++node) network.node_numbers.push_back(node + 1);
  return network;
}

// Checks that the links form a route with no loop and no closed zone on the way. Returns its cost.
double walk(const Network& network, Index origin, Index destination, std::span<const Index> links,
            std::span<const double> costs) {
  std::set<Index> seen = {origin};
  Index node = origin;
  double cost = 0;
  bool sound = true;
  for (const Index a : links) {
    const Link& link = network.links[a];
    sound = sound && link.tail == node && (node == origin || node >= network.first_thru) &&
            seen.insert(link.head).second;
    node = link.head;
    cost += costs[a];
  }
  EXPECT_TRUE(sound && node == destination) << origin << " to " << destination;
  return cost;
}

// Searches from batches of every length, and returns how many pairs have no route.
int compare_paths(const Network& network, const Demand& demand, std::span<const double> costs,
                  ShortestPaths& hierarchy) {
  const std::unique_ptr<ShortestPaths> dijkstra = dijkstra_paths(network);
  dijkstra->set_costs(costs);
  hierarchy.set_costs(costs);
  int unreachable = 0;
  std::vector<Index> links;
  for (std::size_t first = 0, lanes = kBatch; first < demand.size(); first += lanes) {
    lanes = std::min(1 + (first + 7) % kBatch, demand.size() - first);
    std::vector<Index> origins;
    for (std::size_t k = 0; k < lanes; ++k) origins.push_back(demand[first + k].origin);
    dijkstra->search(origins);
    hierarchy.search(origins);
    for (int lane = 0; lane < static_cast<int>(lanes); ++lane) {
      for (const Index destination : demand[first + lane].destinations) {
        const double least = dijkstra->distance(lane, destination);
        if (least == kInfinity) {
          EXPECT_EQ(hierarchy.distance(lane, destination), kInfinity);
          ++unreachable;
          continue;
        }
        EXPECT_NEAR(hierarchy.distance(lane, destination), least, 1e-12);
        for (ShortestPaths* paths : {dijkstra.get(), &hierarchy}) {
          paths->route(lane, destination, links);
          EXPECT_NEAR(walk(network, origins[lane], destination, links, costs), least, 1e-12);
        }
      }
    }
  }
  return unreachable;
}

TEST(ShortestRoutes, TheHierarchyAgreesWithDijkstraOnRandomGraphs) {
  std::uint64_t key = std::uint64_t{1000000} * Comm::world().rank();
  const auto below = [&](Index n) { return static_cast<Index>(n * test::uniform(++key)); };
  int unreachable = 0;
  for (int graph = 0; graph < 60; ++graph) {
    const Index nodes = 2 + below(35);
    std::vector<Link> links;
    for (Index k = below(3 * nodes); k >= 0; --k) {
      const Link link = {below(nodes), below(nodes)};
      links.push_back(link);
      if (k % 3 == 0) links.push_back({link.head, link.tail});
      if (k % 7 == 0) links.push_back(link);
      if (k % 11 == 0) links.push_back({link.tail, link.tail});
    }
    const Network network = network_of(nodes, links, graph % 2 * below(nodes / 2));
    Demand demand;
    for (Index origin = 0; origin < nodes; ++origin) {
      demand.push_back({origin, {}, {}});
      // Not every node, since the hierarchy serves the destinations only.
      for (Index node = 0; node < nodes; node += 1 + graph % 3) {
        if (node != origin) demand.back().destinations.push_back(node);
      }
    }
    const std::unique_ptr<ShortestPaths> hierarchy = hierarchy_paths(network, demand, kInfinity);
    for (const double free_share : {0.0, 0.5, 1.0}) {
      std::vector<double> costs(links.size());
      for (double& cost : costs)
        cost = test::uniform(++key) < free_share ? 0 : 0.1 * (1 + below(9));
      unreachable += compare_paths(network, demand, costs, *hierarchy);
    }
  }
  EXPECT_GT(unreachable, 0);
}

TEST(LinkLists, MatchPlainListsAndStoreEachStartOnce) {
  const std::vector<double> values = {1, 10, 100};
  LinkListsBuilder builder;
  std::uint64_t key = 0;
  for (const int count : {60, 0, 25}) {
    std::vector<std::vector<Index>> plain(count);
    std::set<std::vector<Index>> starts;
    for (std::vector<Index>& list : plain) {
      for (int k = static_cast<int>(7 * test::uniform(++key)); k > 0; --k) {
        list.push_back(static_cast<Index>(3 * test::uniform(++key)));
        starts.insert(list);
      }
      builder.add(list);
    }
    const LinkLists lists = builder.take();
    ASSERT_EQ(lists.size(), count);
    EXPECT_EQ(lists.stored(), starts.size());
    std::vector<double> sums;
    lists.sum(values, sums);
    std::vector<double> wanted(3);
    std::vector<Index> links;
    for (Index k = 0; k < count; ++k) {
      lists.read(k, links);
      EXPECT_EQ(links, plain[k]);
      double sum = 0;
      for (const Index a : plain[k]) {
        sum += values[a];
        wanted[a] += sums[k];
      }
      EXPECT_EQ(sums[k], sum);
    }
    std::vector<double> totals(3);
    lists.scatter(sums, totals);
    EXPECT_EQ(totals, wanted);
  }
}

TEST(ChoicePool, GivesEachDistinctChoiceOneOwner) {
  const Comm comm = Comm::world();
  // Choice c is between the links c and c + 1. Every rank has the first 20, and one of its own.
  ChoiceBuilder builder(100);
  for (Index k = 0; k <= 20; ++k) {
    const Index c = k < 20 ? (k + 7 * comm.rank()) % 20 : 20 + comm.rank();
    const std::vector<Index> links = {c, c + 1};
    builder.clear();
    builder.add_option({&links[comm.rank() % 2], 1}, {}, 1);
    builder.add_option({&links[1 - comm.rank() % 2], 1}, {}, 0);
    builder.finish(2);
  }
  Choices local = builder.take();
  ChoicePool pool(comm, local, 100);
  const Choices& owned = pool.owned();
  EXPECT_EQ(comm.total(owned.size()), 20 + comm.size());
  // Puts a quarter of a choice's demand on its lower link.
  const auto share = [](const Choices& choices, Index j) {
    return choices.links->column[j] < choices.links->column[j ^ 1] ? 0.25 : 0.75;
  };
  std::vector<double> flows(owned.flows.size());
  for (Index j = 0; j < owned.links->rows(); ++j) {
    const bool common = std::min(owned.links->column[j], owned.links->column[j ^ 1]) < 20;
    EXPECT_EQ(owned.demands[j / 2], common ? 2 * comm.size() : 2);
    flows[j] = owned.demands[j / 2] * share(owned, j);
  }
  pool.set_flows(flows, local);
  for (Index j = 0; j < local.links->rows(); ++j) EXPECT_EQ(local.flows[j], 2 * share(local, j));
}

TEST(OriginShare, BalancesTheWorkAndKeepsOriginsInOrder) {
  const Comm comm = Comm::world();
  Demand all;
  for (Index origin = 0; origin < 200; ++origin) {
    all.push_back({origin, std::vector<Index>(1 + origin), std::vector<double>(1 + origin, 1)});
  }
  const OriginShare share(comm, Network(), all);
  EXPECT_GT(share.rounds(), 4);
  double pairs = 0;
  std::int64_t dealt = 0;
  for (int round = 0; round < share.rounds(); ++round) {
    const std::size_t first = share.round_starts[round];
    const Layout run(comm, static_cast<Index>(share.round_starts[round + 1] - first));
    for (Index k = 0; k < run.local_size(); ++k) {
      EXPECT_EQ(share.demand[first + k].origin, dealt + run.begin() + k);
      pairs += static_cast<double>(share.demand[first + k].amounts.size());
    }
    dealt += run.global_size();
  }
  EXPECT_EQ(dealt, 200);
  EXPECT_LT(comm.max(pairs), 1.1 * comm.sum(pairs) / comm.size());
}

// One junction, entered by links of every power, of which two yield.
std::vector<std::shared_ptr<const AggregateCosts>> junction_costs() {
  std::vector<Link> links;
  for (const double power : {4.0, 1.0, 2.0, 1.5, 0.5, 3.3, 0.0}) {
    const auto a = static_cast<Index>(links.size());
    links.push_back({a + 1, 0, 2.0 + a, 1, 1 + 0.5 * a, 0.15, power, 2, a % 4 == 1 ? 0 : 1});
  }
  links.push_back({0, 1, 3, 1, 2, 0.15, 4, 0, 0});
  const Network network = network_of(8, links);
  const CostOptions options = {2, 0.1, 0.3};
  return {std::make_shared<BprCosts>(network, options),
          std::make_shared<PriorityCosts>(network, options, 4)};
}

struct CostsAt {
  CostsAt(const AggregateCosts& costs, std::span<const double> v) : cost(v.size()), slope(cost) {
    costs.update_all(v, cost, slope);
  }
  std::vector<double> cost;
  std::vector<double> slope;
};

TEST(LinkCosts, JacobiansMatchFiniteDifferences) {
  constexpr double kStep = 1e-5;
  const std::vector<double> v = {5, 1, 7, 2, 9, 4, 3, 6};
  for (const auto& costs : junction_costs()) {
    const SparseRows jacobian = costs->jacobian(v);
    for (Index b = 0; b < costs->size(); ++b) {
      std::vector<double> unit(v.size());
      std::vector<double> more = v;
      std::vector<double> less = v;
      unit[b] = 1;
      more[b] += kStep;
      less[b] -= kStep;
      for (Index a = 0; a < costs->size(); ++a) {
        const double change = CostsAt(*costs, more).cost[a] - CostsAt(*costs, less).cost[a];
        EXPECT_NEAR(jacobian.dot(a, unit), change / 2 / kStep, 1e-8) << a << " by " << b;
      }
      EXPECT_DOUBLE_EQ(CostsAt(*costs, v).slope[b], jacobian.dot(b, unit));
    }
  }
}

TEST(LinkCosts, UpdatingTheChangedLinksMatchesUpdatingAll) {
  for (const auto& costs : junction_costs()) {
    std::vector<double> v(costs->size());
    CostsAt running(*costs, v);
    for (Index a = 0; a < costs->size(); ++a) {
      const std::vector<Index> changed = {a, (3 * a + 1) % costs->size()};
      for (const Index link : changed) v[link] += 1 + a;
      costs->update(changed, v, running.cost, running.slope);
      EXPECT_EQ(running.cost, CostsAt(*costs, v).cost);
      EXPECT_EQ(running.slope, CostsAt(*costs, v).slope);
    }
  }
}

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
