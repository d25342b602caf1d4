#include <minty/problem/aggregate_problem.hpp>
#include <minty/traffic/costs.hpp>
#include <minty/traffic/network.hpp>
#include <minty/traffic/nodes.hpp>
#include <minty/traffic/results.hpp>
#include <minty/traffic/tntp.hpp>
#include <minty/traffic/traffic_problem.hpp>

#include "support.hpp"

namespace release_1_0 {
namespace {

// c0 = 1 + 2 v0 + v1 and c1 = 2 + 2 v1, which are equal when 5 trips split as 2 and 3.
class OwnCosts final : public AggregateCosts {
 public:
  Index size() const override { return 2; }
  void update(std::span<const Index> /*changed*/, std::span<const double> v, std::span<double> cost,
              std::span<double> slope) const override {
    update_all(v, cost, slope);
  }
  void update_all(std::span<const double> v, std::span<double> cost,
                  std::span<double> slope) const override {
    cost[0] = 1 + 2 * v[0] + v[1];
    cost[1] = 2 + 2 * v[1];
    slope[0] = slope[1] = 2;
  }
  SparseRows jacobian(std::span<const double> /*v*/) const override {
    return {.start = {0, 2, 3}, .column = {0, 1, 1}, .value = {2, 1, 2}};
  }
};

class OwnAggregates final : public AggregateProblem {
 public:
  const Simplices& set() const override { return set_; }
  std::shared_ptr<const SparseRows> columns() const override { return columns_; }
  std::span<const double> offset() const override { return offset_; }
  const AggregateCosts& costs() const override { return costs_; }

 private:
  Simplices set_{Comm::self(), {0, 2}, {4}};
  std::shared_ptr<const SparseRows> columns_ =
      std::make_shared<SparseRows>(SparseRows{{0, 1, 2}, {0, 1}, {}});
  std::vector<double> offset_ = {1, 0};
  OwnCosts costs_;
};

std::vector<double> listed(std::span<const double> values) {
  return {values.begin(), values.end()};
}

}  // namespace

// Two parallel roads that cost 10 + v and 20 + v, and 30 trips.
class TwoRoads : public testing::Test {
 protected:
  std::vector<double> solved_flows() {
    EXPECT_TRUE(solve(problem_, {.tolerance = 1e-12}).summary.solved());
    return listed(problem_.link_flows());
  }

  Comm comm_ = Comm::world();
  traffic::Network network_ = traffic::read_network(comm_, kStored + "/roads/net.tntp");
  traffic::Demand demand_ = traffic::read_trips(comm_, kStored + "/roads/trips.tntp", network_);
  std::shared_ptr<traffic::BprCosts> bpr_ =
      std::make_shared<traffic::BprCosts>(network_, traffic::CostOptions());
  traffic::TrafficProblem problem_{comm_, network_, demand_, bpr_};
};

TEST(Aggregates, OfTheUsersOwn) {
  OwnAggregates problem;
  EXPECT_THAT(problem.aggregates(solve(problem).x), near({2, 3}));
}

TEST_F(TwoRoads, ShowTheirEquilibrium) {
  const Solution solution = solve(problem_, {.tolerance = 1e-12});
  EXPECT_THAT(listed(problem_.link_costs()), near({30, 30}));
  EXPECT_NEAR(problem_.total_cost(), 900, 1e-6);
  EXPECT_NEAR(bpr_->objective(problem_.link_flows()), 650, 1e-6);
  EXPECT_EQ(problem_.count_routes(), 2);
  double trips = 0;
  const traffic::RouteVisitor add = [&](const traffic::Route& route) { trips += route.flow; };
  problem_.for_each_route(add);
  for (int part = 0; part < problem_.route_parts(); ++part) problem_.for_each_route(part, add);
  problem_.for_each_pair(problem_.link_costs(),
                         [&](const traffic::Pair& pair) { trips += pair.trips; });
  EXPECT_NEAR(comm_.sum(trips), 3 * 30, 1e-6);
  EXPECT_THAT(traffic::toll_derivatives(problem_, solution, {}).by_cost, near({-5, 5}));
}

TEST_F(TwoRoads, TakeOtherCostsAndDemand) {
  EXPECT_THAT(solved_flows(), near({20, 10}));
  // No link yields.
  problem_.set_costs(std::make_shared<traffic::PriorityCosts>(
      network_, traffic::CostOptions{.toll_weight = 1}, 400));
  EXPECT_THAT(solved_flows(), near({19, 11}));
  problem_.set_costs(std::make_shared<OwnCosts>());
  problem_.set_demand({{.origin = 0, .destinations = {1}, .amounts = {5}}});
  EXPECT_THAT(solved_flows(), near({2, 3}));
  const std::vector<Index> links = {1};
  EXPECT_EQ(problem_.start_from([&](const traffic::RouteVisitor& offer) {
    offer({0, 1, 5, 0, links});
  }),
            1);
}

TEST_F(TwoRoads, GoThroughFiles) {
  const ScratchFile scratch;
  const auto saved = [&](const std::function<void(OutputFile&)>& write) {
    OutputFile file(comm_, scratch.path);
    write(file);
    file.commit();
    return scratch.path;
  };
  const auto holding = [&](const std::string& text) {
    return saved([&](OutputFile& file) { file.write(comm_.is_root() ? text : ""); });
  };
  EXPECT_THAT(solved_flows(), near({20, 10}));
  EXPECT_GT(std::filesystem::file_size(
                saved([&](OutputFile& file) { traffic::write_flows(file, problem_); })),
            0U);
  EXPECT_EQ(traffic::read_paths(
                saved([&](OutputFile& file) { traffic::write_paths(file, problem_); }), problem_),
            1);

  traffic::Network network =
      traffic::read_network(comm_, holding(traffic::format_network(problem_.network(), 2)));
  traffic::set_first_thru_node(network, 3);
  EXPECT_EQ(network.first_thru, network.nodes());
  const std::string nodes = holding("node_id,zone_id,x,y\n1,2,0,0\n2,1,3,4\n");
  const traffic::Coordinates places = traffic::read_coordinates(comm_, nodes, network);
  EXPECT_EQ(places.at(1), (traffic::NodePosition{3, 4}));
  const traffic::ZoneNodes zones = traffic::read_zones(comm_, nodes);
  const traffic::Demand reversed = traffic::read_trips(
      comm_, holding(traffic::format_trips(network, demand_, 2)), network, 2, zones);
  EXPECT_EQ(reversed.at(0).origin, 1);
  EXPECT_THAT(reversed.at(0).amounts, ElementsAre(60));
}

}  // namespace release_1_0
