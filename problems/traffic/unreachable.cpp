#include <deque>

#include "problems/traffic/charges.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"
#include "problems/traffic/traffic_problem.hpp"
#include "problems/traffic/validation.hpp"

namespace minty::traffic {
namespace {

constexpr std::size_t kBits = 64;

// Bit i of a vertex says that a route leads there from the i-th origin.
std::vector<std::uint64_t> reach_of(const Network& network, const SparseRows& leaving,
                                    std::span<const double> charges,
                                    std::span<const OriginDemand> origins) {
  std::vector<std::uint64_t> reached(leaving.rows());
  std::vector<bool> queued(leaving.rows());
  std::deque<Index> queue;
  const auto offer = [&](Index v, std::uint64_t bits) {
    if ((reached[v] | bits) == reached[v]) return;
    reached[v] |= bits;
    if (!queued[v]) queue.push_back(v);
    queued[v] = true;
  };
  for (std::size_t i = 0; i < origins.size(); ++i) offer(origins[i].origin, std::uint64_t{1} << i);
  for (; !queue.empty(); queue.pop_front()) {
    const Index v = queue.front();
    queued[v] = false;
    for (const Index a : leaving.columns_of(v)) {
      if (!charges.empty() && charges[a] == kInfinity) continue;
      offer(arrival_vertex(network, network.links[a].head), reached[v]);
    }
  }
  return reached;
}

}  // namespace

std::vector<Pair> remove_unreachable(const Network& network, std::vector<VehicleClass>& classes) {
  validate(network);
  validate(network, classes);
  const SparseRows leaving = leaving_links(network);
  std::vector<Pair> removed;
  for (int c = 0; c < std::ssize(classes); ++c) {
    Demand& demand = classes[c].demand;
    const Charges charges(network, classes[c]);
    std::vector<std::uint64_t> reached;
    for (std::size_t o = 0; o < demand.size(); ++o) {
      if (o % kBits == 0) {
        reached = reach_of(network, leaving, charges.by_link(),
                           std::span(demand).subspan(o, std::min(kBits, demand.size() - o)));
      }
      auto& [origin, destinations, amounts] = demand[o];
      std::size_t kept = 0;
      for (std::size_t k = 0; k < amounts.size(); ++k) {
        if ((reached[arrival_vertex(network, destinations[k])] >> (o % kBits) & 1) == 0) {
          removed.push_back({origin, destinations[k], amounts[k], kInfinity, kInfinity, c});
          continue;
        }
        destinations[kept] = destinations[k];
        amounts[kept++] = amounts[k];
      }
      destinations.resize(kept);
      amounts.resize(kept);
    }
    std::erase_if(demand, [](const OriginDemand& trips) { return trips.amounts.empty(); });
  }
  return removed;
}

}  // namespace minty::traffic
