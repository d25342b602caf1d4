#include <cmath>

#include "tests/problems/roads.hpp"

namespace minty::traffic {
namespace {

// One junction, entered by links of every power, of which two yield and some are preloaded. The
// marginal costs come last.
std::vector<std::shared_ptr<const AggregateCosts>> junction_costs() {
  std::vector<Link> links;
  for (const double power : {4.0, 1.0, 2.0, 1.5, 0.5, 3.3, 0.0}) {
    const auto a = static_cast<Index>(links.size());
    links.push_back(
        {a + 1, 0, 2.0 + a, 1, 1 + 0.5 * a, 0.15, power, 2, a % 4 == 1 ? 0 : 1, 0.7 * (a % 3)});
  }
  links.push_back({0, 1, 3, 1, 2, 0.15, 4, 0, 0});
  const Network network = network_of(8, links);
  const CostOptions options = {2, 0.1, 0.3};
  return {std::make_shared<BprCosts>(network, options),
          std::make_shared<PriorityCosts>(network, options, 4),
          std::make_shared<MarginalCosts>(network, options),
          std::make_shared<MarginalCosts>(network, options, 4)};
}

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

TEST(LinkCosts, MarginalOnesAreTheGradientOfTheTotalCost) {
  const std::vector<double> v = {5, 1, 7, 2, 9, 4, 3, 6};
  const auto all = junction_costs();
  for (const int model : {0, 1}) {
    std::vector<double> gradient = CostsAt(*all[model], v).cost;
    const SparseRows jacobian = all[model]->jacobian(v);
    for (Index a = 0; a < jacobian.rows(); ++a) jacobian.scatter(a, v[a], gradient);
    const CostsAt marginal(*all[2 + model], v);
    for (std::size_t a = 0; a < v.size(); ++a) EXPECT_NEAR(marginal.cost[a], gradient[a], 1e-13);
  }
}

TEST(LinkCosts, APreloadActsAsFlowButIsNotIntegrated) {
  const std::vector<double> preloads = {3, 1};
  const std::vector<double> flows = {2, 5};
  const std::vector<double> sums = {5, 6};
  const Network plain = network_of(3, {{0, 2, 4, 1, 2, 0.15, 4}, {1, 2, 4, 1, 2, 0.15, 4, 0, 0}});
  Network loaded = plain;
  for (const int a : {0, 1}) loaded.links[a].preload = preloads[a];
  EXPECT_EQ(CostsAt(PriorityCosts(loaded, {}, 4), flows).cost,
            CostsAt(PriorityCosts(plain, {}, 4), sums).cost);
  const BprCosts costs(plain, {});
  EXPECT_NEAR(BprCosts(loaded, {}).objective(flows),
              costs.objective(sums) - costs.objective(preloads), 1e-13);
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

}  // namespace
}  // namespace minty::traffic
