#include "problems/traffic/city.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "minty/methods/solve.hpp"
#include "problems/traffic/costs.hpp"
#include "problems/traffic/traffic_problem.hpp"
#include "tests/support/harness.hpp"

namespace minty::traffic {
namespace {

// Changes with any junction's place, any street and any trip.
std::uint64_t fingerprint(const City& city) {
  std::uint64_t hash = 0;
  const auto mix = [&hash](std::int64_t value) { hash = hash * 1000003 + value; };
  for (const Position& position : city.positions) mix(position.x * 100000 + position.y);
  for (const Link& link : city.network.links) {
    mix(link.tail * 2 + link.type);
    mix(std::bit_cast<std::int64_t>(link.free_flow_time));
  }
  for (const OriginDemand& origin : city.demand) {
    for (const double amount : origin.amounts) mix(std::llround(10 * amount));
  }
  return hash;
}

// The nodes that routes from `origin` reach.
std::vector<bool> reached_from(const Network& network, Index origin) {
  std::vector<bool> reached(network.nodes());
  for (bool grew = true; grew;) {
    grew = false;
    for (const Link& link : network.links) {
      const bool open =
          link.tail == origin || (link.tail >= network.first_thru && reached[link.tail]);
      if (open && !reached[link.head]) reached[link.head] = grew = true;
    }
  }
  return reached;
}

TEST(City, ASeedNamesTheSameCityOnEveryPlatform) {
  EXPECT_EQ(fingerprint(generate_city({.size = 12, .seed = 7})), 1891603208487320415U);
  EXPECT_NE(fingerprint(generate_city({.size = 12, .seed = 8})),
            fingerprint(generate_city({.size = 12, .seed = 7})));
}

TEST(City, EveryZoneReachesEveryNode) {
  for (int size = 6; size <= 14; ++size) {
    const City city = generate_city({.size = size, .seed = static_cast<std::uint64_t>(size)});
    EXPECT_EQ(std::ssize(city.demand), city.zones);
    for (Index zone = 0; zone < city.zones; ++zone) {
      const std::vector<bool> reached = reached_from(city.network, zone);
      EXPECT_EQ(std::count(reached.begin(), reached.end(), false), 0) << "size " << size;
    }
  }
}

TEST(City, LinksYieldOnlyToRoadsOfHigherCapacity) {
  const Network network = generate_city({.size = 12}).network;
  int yielding = 0;
  for (const Link& minor : network.links) {
    if (minor.type != 0) continue;
    ++yielding;
    for (const Link& major : network.links) {
      if (major.head != minor.head || major.type == 0) continue;
      EXPECT_GT(major.capacity, minor.capacity);
    }
  }
  EXPECT_GT(yielding, 50);
}

TEST(City, IsCongestedButNotGridlocked) {
  const City city = generate_city({.size = 15});
  TrafficProblem problem(
      Comm::world(), city.network, city.demand,
      std::make_shared<PriorityCosts>(city.network, CostOptions{}, City::kMinorCapacity));
  Options options;
  options.tolerance = 1e-6;
  EXPECT_TRUE(solve(problem, options).summary.solved());
  int overloaded = 0;
  double free_flow_cost = 0;
  for (std::size_t a = 0; a < city.network.links.size(); ++a) {
    const Link& link = city.network.links[a];
    overloaded += problem.link_flows()[a] > link.capacity ? 1 : 0;
    free_flow_cost += problem.link_flows()[a] * link.free_flow_time;
  }
  EXPECT_GT(overloaded, std::ssize(city.network.links) / 20);
  EXPECT_GT(problem.total_cost(), 1.3 * free_flow_cost);
  EXPECT_LT(problem.total_cost(), 4 * free_flow_cost);
}

TEST(City, RefusesASizeOutOfRange) {
  for (const int size : {5, 201}) {
    EXPECT_TRUE(test::throws(Error::Kind::input, "size must be from 6 to 200",
                             [&] { generate_city({.size = size}); }));
  }
}

}  // namespace
}  // namespace minty::traffic
