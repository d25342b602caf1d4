// Warm starts, toll derivatives and costs of the user's own.

#include <cmath>

#include "minty/methods/solve.hpp"
#include "problems/traffic/city.hpp"
#include "problems/traffic/results.hpp"
#include "problems/traffic/tntp.hpp"
#include "tests/support/harness.hpp"

namespace minty::traffic {
namespace {

using Costs = std::shared_ptr<const AggregateCosts>;

Solution equilibrate(TrafficProblem& problem, double gap = 1e-13) {
  Solution solution = solve(problem, {.tolerance = gap});
  EXPECT_TRUE(solution.summary.solved()) << solution.summary.message;
  return solution;
}

Costs bpr(const Network& network, const CostOptions& options = {}) {
  return std::make_shared<BprCosts>(network, options);
}

// Solves `warm` on, and expects the equilibrium that a cold start finds, in fewer iterations.
void expect_warm_start(TrafficProblem& warm, const Network& network, const Demand& demand) {
  TrafficProblem cold(Comm::world(), network, demand, bpr(network));
  const Summary from_nothing = equilibrate(cold).summary;
  const Summary from_routes = equilibrate(warm).summary;
  EXPECT_NEAR(warm.total_cost() / cold.total_cost(), 1, 1e-9);
  EXPECT_LT(from_routes.history.front().residual, from_nothing.history.front().residual / 5);
  double trips = 0;
  warm.for_each_route([&](const Route& route) { trips -= route.flow; });
  cold.for_each_route([&](const Route& route) { trips += route.flow; });
  EXPECT_NEAR(Comm::world().sum(trips), 0, 1e-6);
}

class WarmTraffic : public testing::Test {
 protected:
  WarmTraffic() { equilibrate(problem_); }

  void nudge_demand() {
    for (OriginDemand& trips : city_.demand) {
      for (double& amount : trips.amounts) amount *= 1 + 0.01 * std::sin(trips.origin + amount);
    }
  }

  City city_ = generate_city({.size = 10});
  TrafficProblem problem_{Comm::world(), city_.network, city_.demand, bpr(city_.network)};
};

TEST_F(WarmTraffic, FollowsNewAmountsAndCapacities) {
  nudge_demand();
  problem_.set_demand(city_.demand);
  expect_warm_start(problem_, city_.network, city_.demand);
  for (Link& link : city_.network.links) link.capacity *= link.tail % 2 == 0 ? 0.99 : 1;
  problem_.set_costs(bpr(city_.network));
  expect_warm_start(problem_, city_.network, city_.demand);
}

TEST_F(WarmTraffic, FollowsPairsThatGoAndCome) {
  Demand fewer(city_.demand.begin() + 1, city_.demand.end());
  fewer.back().destinations.pop_back();
  fewer.back().amounts.pop_back();
  for (const Demand* demand : {&fewer, &city_.demand}) {
    problem_.set_demand(*demand);
    TrafficProblem cold(Comm::world(), city_.network, *demand, bpr(city_.network));
    EXPECT_LT(equilibrate(problem_).summary.history[0].residual,
              equilibrate(cold).summary.history[0].residual);
    EXPECT_NEAR(problem_.total_cost() / cold.total_cost(), 1, 1e-9);
  }
}

TEST_F(WarmTraffic, ReadsSavedRoutesAfterALinkHasGone) {
  const test::ScratchFolder folder;
  OutputFile file(Comm::world(), folder.path("paths"));
  write_paths(file, problem_);
  file.commit();
  std::int64_t pairs = 0;
  for (const OriginDemand& trips : city_.demand) pairs += std::ssize(trips.amounts);
  TrafficProblem same(Comm::world(), city_.network, city_.demand, bpr(city_.network));
  EXPECT_EQ(read_paths(folder.path("paths"), same), pairs);
  EXPECT_EQ(equilibrate(same, 1e-12).summary.iterations, 0);

  // The street with the least traffic, which also shifts the numbers of the links after it.
  std::vector<Link>& links = city_.network.links;
  std::size_t closed = 0;
  double least = kInfinity;
  for (std::size_t a = 0; a < links.size(); ++a) {
    const double flow = problem_.link_flows()[a];
    if (std::min(links[a].tail, links[a].head) < city_.zones || flow < 1 || flow >= least) continue;
    least = flow;
    closed = a;
  }
  links.erase(links.begin() + static_cast<std::ptrdiff_t>(closed));
  nudge_demand();
  TrafficProblem changed(Comm::world(), city_.network, city_.demand, bpr(city_.network));
  EXPECT_GT(read_paths(folder.path("paths"), changed), 0.9 * pairs);
  expect_warm_start(changed, city_.network, city_.demand);
}

TEST_F(WarmTraffic, PassesOverRoutesThatAreNone) {
  const OriginDemand& trips = city_.demand.front();
  const std::vector<std::vector<Index>> lists = {{}, {-1}, {1 << 30}, {0, 0}};
  EXPECT_EQ(problem_.start_from([&](const RouteVisitor& visit) {
    for (const auto& links : lists) visit({trips.origin, trips.destinations[0], 1, 0, links});
  }),
            0);
  EXPECT_GT(equilibrate(problem_).summary.iterations, 1);
}

// BPR costs, plus a delay from the traffic that comes the other way, felt in one direction only.
class OncomingCosts final : public AggregateCosts {
 public:
  OncomingCosts(const Network& network, const CostOptions& options)
      : bpr_(network, options), opposite_(size(), -1), delayed_(size()) {
    for (Index a = 0; a < size(); ++a) {
      const Link& link = network.links[a];
      delayed_[a] = link.tail < link.head;
      for (Index b = 0; b < size(); ++b) {
        if (network.links[b].tail == link.head && network.links[b].head == link.tail)
          opposite_[a] = b;
      }
    }
  }

  Index size() const override { return bpr_.size(); }
  void update(std::span<const Index> changed, std::span<const double> v, std::span<double> cost,
              std::span<double> slope) const override {
    for (const Index moved : changed) {
      for (const Index a : {moved, opposite_[moved]}) {
        if (a < 0) continue;
        bpr_.update(std::span(&a, 1), v, cost, slope);
        if (is_delayed(a)) cost[a] += kDelay * v[opposite_[a]];
      }
    }
  }
  SparseRows jacobian(std::span<const double> v) const override {
    const SparseRows own = bpr_.jacobian(v);
    SparseRows rows;
    for (Index a = 0; a < size(); ++a) {
      rows.add(a, own.value[a]);
      if (is_delayed(a)) rows.add(opposite_[a], kDelay);
      rows.end_row();
    }
    return rows;
  }

 private:
  static constexpr double kDelay = 2e-5;

  bool is_delayed(Index a) const { return delayed_[a] && opposite_[a] >= 0; }

  BprCosts bpr_;
  std::vector<Index> opposite_;
  std::vector<bool> delayed_;
};

// Compares every `stride`-th link's derivative with a central difference of re-solves.
template <class Model>
void expect_toll_derivatives(Network network, const Demand& demand, std::size_t stride,
                             double step) {
  const CostOptions options = {.toll_weight = 1, .distance_weight = 0.1};
  TrafficProblem problem(Comm::world(), network, demand, std::make_shared<Model>(network, options));
  const TollDerivatives found = toll_derivatives(problem, equilibrate(problem, 1e-14), options);
  EXPECT_EQ(found.warning, "");
  const auto total_time = [&](Link& tolled, double toll) {
    tolled.toll = toll;
    problem.set_costs(std::make_shared<Model>(network, options));
    equilibrate(problem, 1e-14);
    double time = problem.total_cost();
    for (std::size_t a = 0; a < network.links.size(); ++a) {
      time -= problem.link_flows()[a] * (network.links[a].toll + 0.1 * network.links[a].length);
    }
    tolled.toll = 0;
    return time;
  };
  EXPECT_NEAR(found.total_time / total_time(network.links[0], 0), 1, 1e-12);
  double largest = 0;
  for (const double value : found.by_cost) largest = std::max(largest, std::abs(value));
  EXPECT_GT(largest, 1);
  for (std::size_t a = 0; a < network.links.size(); a += stride) {
    Link& link = network.links[a];
    const double quotient = (total_time(link, step) - total_time(link, -step)) / (2 * step);
    EXPECT_NEAR(found.by_cost[a], quotient, 1e-5 * std::max(std::abs(quotient), 0.05 * largest))
        << a;
  }
}

TEST(TollDerivatives, MatchResolvesOnSiouxFalls) {
  const auto folder = test::shared_data("traffic/sioux-falls");
  if (!folder) GTEST_SKIP() << test::kNoSharedData;
  const Network network = read_network(Comm::world(), *folder + "/net.tntp");
  expect_toll_derivatives<BprCosts>(network,
                                    read_trips(Comm::world(), *folder + "/trips.tntp", network),
                                    Comm::world().size() == 1 ? 1 : 15, 1e-3);
}

TEST(TollDerivatives, MatchResolvesUnderAsymmetricCostsOfTheUsersOwn) {
  const City city = generate_city({.size = 7});
  expect_toll_derivatives<OncomingCosts>(city.network, city.demand, 37, 1e-5);
}

TEST(TollDerivatives, WarnOfAnIdleRouteThatTies) {
  // Two roads cost 10 + v and 20 + v, and a third 25 + v. At 20 trips, the third just stays empty.
  Network network = {{1, 2}, {}, 0};
  for (const double time : {10, 20, 25}) network.links.push_back({0, 1, time, 0, time, 1, 1});
  for (const double trips : {19.0, 20.0, 21.0}) {
    TrafficProblem problem(Comm::world(), network, {{0, {1}, {trips}}}, bpr(network));
    const TollDerivatives found = toll_derivatives(problem, equilibrate(problem), {});
    EXPECT_EQ(found.warning.empty(), trips != 20) << trips;
    if (trips == 19) {
      EXPECT_NEAR(found.by_cost[0], -5, 1e-8);
    }
  }
}

// Both routes take the links 2 → 3 and 4 → 5, but in opposite orders.
TEST(SavedRoutes, KeepTheirOrderWhereTheyTakeCommonLinksInAnother) {
  std::vector<Link> links = {{2, 3}, {4, 5}, {0, 2}, {3, 4}, {5, 1}, {0, 4}, {5, 2}, {3, 1}};
  for (Link& link : links) link.free_flow_time = 1;
  const Network network = network_of(6, links);
  TrafficProblem problem(Comm::world(), network, {{0, {1}, {2}}},
                         std::make_shared<BprCosts>(network, CostOptions()));
  const std::set<std::vector<Index>> given = {{2, 0, 3, 1, 4}, {5, 1, 6, 0, 7}};
  problem.start_from([&](const RouteVisitor& add) {
    for (const std::vector<Index>& route : given) add({0, 1, 1, 0, route});
  });
  std::int64_t found = 0;
  problem.for_each_route([&](const Route& route) {
    found += static_cast<std::int64_t>(given.count({route.links.begin(), route.links.end()}));
  });
  EXPECT_EQ(Comm::world().total(found), 2);
}

// 1 / (10 − v), which has no value from a flow of 10 on.
class QueueCosts final : public AggregateCosts {
 public:
  Index size() const override { return 2; }
  void update(std::span<const Index> changed, std::span<const double> v, std::span<double> cost,
              std::span<double> slope) const override {
    for (const Index a : changed) {
      cost[a] = v[a] < 10 ? 1 / (10 - v[a]) : kInfinity;
      slope[a] = cost[a] * cost[a];
    }
  }
  SparseRows jacobian(std::span<const double> v) const override {
    const CostsAt at(*this, v);
    return SparseRows::from_entries(2,
                                    std::vector<Entry>{{0, 0, at.slope[0]}, {1, 1, at.slope[1]}});
  }
};

TEST(OwnCosts, NeedNoValueAtVolumesThatNeverArise) {
  TrafficProblem problem(Comm::world(), network_of(2, {{0, 1}, {0, 1}}), {{0, {1}, {9}}},
                         std::make_shared<QueueCosts>());
  EXPECT_TRUE(solve(problem, {.tolerance = 1e-12}).summary.solved());
  EXPECT_NEAR(problem.link_flows()[0], 4.5, 1e-9);
}

}  // namespace
}  // namespace minty::traffic
