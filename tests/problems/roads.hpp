#pragma once

// What the tests of routes, link costs and traffic solves share.

#include <set>

#include "problems/traffic/costs.hpp"
#include "tests/support/planted.hpp"

namespace minty::traffic {

inline Network network_of(Index nodes, std::vector<Link> links, Index first_thru = 0) {
  Network network = {{}, std::move(links), first_thru};
  for (Index node = 0; node < nodes; ++node) network.node_numbers.push_back(node + 1);
  return network;
}

// Checks that the links form a route with no loop and no closed zone on the way. Returns its cost.
inline double walk(const Network& network, Index origin, Index destination,
                   std::span<const Index> links, std::span<const double> costs) {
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

struct CostsAt {
  CostsAt(const AggregateCosts& costs, std::span<const double> v) : cost(v.size()), slope(cost) {
    costs.update_all(v, cost, slope);
  }
  std::vector<double> cost;
  std::vector<double> slope;
};

}  // namespace minty::traffic
