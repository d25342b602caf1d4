#include "problems/traffic/shortest/shortcuts.hpp"

#include <algorithm>

#include "minty/linalg/vector.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"

namespace minty::traffic {
namespace {

// The costs of an edge's two arcs, up and then down, in one register.
using BothWays = double __attribute__((vector_size(16), may_alias, aligned(8)));

// Offers each edge from u upwards the ways through u's lower neighbours. `best` is work space, with
// an entry per vertex.
void bypass(const Elimination& graph, int u, BothWays* cost, BothWays* best) {
  const int* higher = graph.higher.data();
  for (int e = graph.start[u]; e < graph.start[u + 1]; ++e) best[higher[e]] = cost[e];
  for (const int low : graph.edges_below(u)) {
    const BothWays first = {cost[low][1], cost[low][0]};
    const int end = graph.start[graph.lower[low] + 1];
    for (int high = low + 1; high < end; ++high) {
      const BothWays through = first + cost[high];
      const BothWays known = best[higher[high]];
      best[higher[high]] = through < known ? through : known;
    }
  }
  for (int e = graph.start[u]; e < graph.start[u + 1]; ++e) cost[e] = best[higher[e]];
}

}  // namespace

Shortcuts::Shortcuts(const Network& network, const Elimination& graph)
    : graph_(graph), cost_(2 * graph.higher.size()) {
  for (const Link& link : network.links) {
    const int tail = graph.place[link.tail];
    const int head = graph.place[arrival_vertex(network, link.head)];
    link_arc_.push_back(tail == head  ? -1
                        : tail < head ? up(graph.edge(tail, head))
                                      : down(graph.edge(head, tail)));
  }
}

void Shortcuts::set_costs(std::span<const double> link_costs) {
  std::fill(cost_.begin(), cost_.end(), kInfinity);
  for (std::size_t a = 0; a < link_costs.size(); ++a) {
    if (link_arc_[a] >= 0) cost_[link_arc_[a]] = std::min(cost_[link_arc_[a]], link_costs[a]);
  }
  std::vector<double> best(2 * graph_.place.size());
  for (int u = 0; u < graph_.vertices(); ++u) {
    bypass(graph_, u, reinterpret_cast<BothWays*>(cost_.data()),
           reinterpret_cast<BothWays*>(best.data()));
  }
}

}  // namespace minty::traffic
