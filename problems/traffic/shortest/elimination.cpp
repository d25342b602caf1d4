#include "problems/traffic/shortest/elimination.hpp"

#include <amd.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "minty/linalg/sparse_rows.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"

namespace minty::traffic {
namespace {

void index_from_above(Elimination& graph) {
  graph.below_start.assign(graph.vertices() + 1, 0);
  for (const int v : graph.higher) ++graph.below_start[v + 1];
  std::partial_sum(graph.below_start.begin(), graph.below_start.end(), graph.below_start.begin());
  std::vector<int> next = graph.below_start;
  graph.below.resize(graph.edges());
  graph.lower.resize(graph.edges());
  for (int v = 0; v < graph.vertices(); ++v) {
    for (int e = graph.start[v]; e < graph.start[v + 1]; ++e) {
      graph.lower[e] = v;
      graph.below[next[graph.higher[e]]++] = e;
    }
  }
}

}  // namespace

int Elimination::edge(int low, int high) const {
  const auto first = higher.begin();
  return static_cast<int>(std::lower_bound(first + start[low], first + start[low + 1], high) -
                          first);
}

std::optional<Elimination> eliminate(const Network& network, double most_triangles) {
  constexpr double kMostEdgesPerLink = 40;
  constexpr double kMostEdges = 5e8;
  const int n = static_cast<int>(count_vertices(network));
  std::vector<Entry> entries;
  for (const Link& link : network.links) {
    entries.push_back({link.tail, arrival_vertex(network, link.head), 1});
  }
  const SparseRows graph = SparseRows::from_entries(n, entries).canonical();
  const std::vector<int> start(graph.start.begin(), graph.start.end());
  const std::vector<int> column(graph.column.begin(), graph.column.end());
  std::vector<int> order(n);
  std::array<double, AMD_INFO> info = {};
  if (amd_order(n, start.data(), column.data(), order.data(), nullptr, info.data()) < AMD_OK ||
      info[AMD_NMULTSUBS_LDL] > most_triangles ||
      info[AMD_LNZ] >
          std::min(kMostEdges, kMostEdgesPerLink * static_cast<double>(entries.size()))) {
    return std::nullopt;
  }

  Elimination result;
  result.place.resize(n);
  result.start = {0};
  for (int k = 0; k < n; ++k) result.place[order[k]] = k;
  std::vector<std::vector<int>> above(n);
  for (const Entry& entry : entries) {
    const auto [low, high] = std::minmax(result.place[entry.row], result.place[entry.column]);
    if (low != high) above[low].push_back(high);
  }
  for (std::vector<int>& neighbours : above) {
    std::sort(neighbours.begin(), neighbours.end());
    neighbours.erase(std::unique(neighbours.begin(), neighbours.end()), neighbours.end());
    result.higher.insert(result.higher.end(), neighbours.begin(), neighbours.end());
    result.start.push_back(result.edges());
    if (neighbours.empty()) continue;
    // Passing the neighbours to the parent joins them all in the end.
    std::vector<int>& parent = above[neighbours.front()];
    parent.insert(parent.end(), neighbours.begin() + 1, neighbours.end());
    neighbours = std::vector<int>();
  }
  index_from_above(result);
  return result;
}

}  // namespace minty::traffic
