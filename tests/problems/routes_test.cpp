#include <cmath>
#include <map>

#include "problems/traffic/routes/choice_pool.hpp"
#include "problems/traffic/routes/link_lists.hpp"
#include "problems/traffic/routes/origin_share.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"
#include "tests/problems/roads.hpp"

namespace minty::traffic {
namespace {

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
      for (Index node = 0; node < nodes; ++node) {
        if (node != origin) demand.back().destinations.push_back(node);
      }
    }
    const std::unique_ptr<ShortestPaths> hierarchy = hierarchy_paths(network, kInfinity);
    for (const double free_share : {0.0, 0.5, 1.0}) {
      std::vector<double> costs(links.size());
      for (double& cost : costs)
        cost = test::uniform(++key) < free_share ? 0 : 0.1 * (1 + below(9));
      if (graph % 3 == 0) costs.front() = kInfinity;
      unreachable += compare_paths(network, demand, costs, *hierarchy);
    }
  }
  EXPECT_GT(unreachable, 0);
}

// Two routes tie, and a ring of free links joins them. Summed in another order, their lengths
// differ by rounding, so that the best link into each node of the ring comes from the ring.
TEST(ShortestRoutes, LeaveARingOfFreeLinksWhoseDistancesAreRoundedDown) {
  const Network network = network_of(4, {{0, 1}, {1, 2}, {2, 3}, {3, 1}, {0, 3}});
  const std::vector<int> place = {0, 1, 2, 3};
  const std::vector<double> costs = {0.7, 0, 0, 0, 0.3};
  std::vector<Lanes> labels(4, Lanes{{0.3 * (1 - 1e-13)}});
  labels[0] = {};
  RouteTracer tracer(network, place);
  tracer.set_costs(costs);
  tracer.restart(0, labels.data(), 0);
  std::vector<Index> links;
  tracer.route(2, links);
  EXPECT_EQ(links, (std::vector<Index>{4, 3, 1}));
}

using PlainLists = std::vector<std::vector<Index>>;

void expect_same(const LinkLists& lists, const PlainLists& plain) {
  const std::vector<double> values = {1, 10, 100};
  ASSERT_EQ(lists.size(), std::ssize(plain));
  std::vector<double> sums;
  lists.sum(values, sums);
  std::set<std::vector<Index>> starts;
  std::vector<double> wanted(3);
  std::vector<Index> links;
  for (Index k = 0; k < lists.size(); ++k) {
    lists.copy(k, links);
    EXPECT_EQ(links, plain[k]);
    EXPECT_EQ(lists.is_empty(k), plain[k].empty());
    double sum = 0;
    std::vector<Index> start;
    for (const Index a : plain[k]) {
      sum += values[a];
      wanted[a] += sums[k];
      start.push_back(a);
      starts.insert(start);
    }
    EXPECT_EQ(sums[k], sum);
  }
  EXPECT_EQ(lists.stored(), starts.size());
  std::vector<double> totals(3);
  lists.scatter(sums, totals);
  EXPECT_EQ(totals, wanted);
}

TEST(LinkLists, MatchPlainListsAndStoreEachStartOnceWhileListsAreReplaced) {
  LinkListsBuilder builder;
  std::uint64_t key = 0;
  const auto below = [&](Index n) { return static_cast<Index>(n * test::uniform(++key)); };
  for (const auto& [count, longest] : {std::pair(60, 7), std::pair(0, 7), std::pair(25, 60)}) {
    const auto any_list = [&, longest = longest] {
      std::vector<Index> list(below(longest));
      for (Index& a : list) a = below(3);
      return list;
    };
    PlainLists plain(count);
    for (std::vector<Index>& list : plain) builder.add(list = any_list());
    LinkLists lists = builder.take();
    expect_same(lists, plain);
    for (int round = 0; round < 20 && count > 0; ++round) {
      builder.reopen(lists);
      for (int change = 0; change < round; ++change) {
        const Index k = below(count);
        builder.replace(k, plain[k] = any_list());
      }
      expect_same(lists = builder.take(), plain);
    }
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

}  // namespace
}  // namespace minty::traffic
