#include "problems/traffic/shortest/shortest_paths.hpp"

#include <utility>

namespace minty::traffic {

ShortestPaths::ShortestPaths(const Network& network, std::span<const int> place)
    : departure_(place.begin(), place.begin() + network.nodes()),
      labels_(place.size()),
      tracer_(network, place) {
  for (Index node = 0; node < network.nodes(); ++node) {
    arrival_.push_back(place[arrival_vertex(network, node)]);
  }
}

void ShortestPaths::set_costs(std::span<const double> costs) {
  customize(costs);
  tracer_.set_costs(costs);
}

void ShortestPaths::search(std::span<const Index> origins) {
  origins_.clear();
  for (const Index node : origins) origins_.push_back(departure_[node]);
  label(origins_, labels_);
  traced_lane_ = -1;
}

RouteTracer& ShortestPaths::tracer(int lane) {
  if (std::exchange(traced_lane_, lane) != lane) {
    tracer_.restart(origins_[lane], labels_.data(), lane);
  }
  return tracer_;
}

SparseRows leaving_links(const Network& network) {
  std::vector<Entry> entries;
  for (const Link& link : network.links) {
    entries.push_back({link.tail, static_cast<Index>(entries.size()), 1});
  }
  return SparseRows::from_entries(count_vertices(network), entries);
}

std::unique_ptr<ShortestPaths> shortest_paths(const Network& network, std::size_t origins) {
  // Dijkstra's algorithm spends about as long on a link as the hierarchy does on ten triangles.
  std::unique_ptr<ShortestPaths> paths =
      hierarchy_paths(network, 10.0 * static_cast<double>(origins * network.links.size()));
  return paths ? std::move(paths) : dijkstra_paths(network);
}

}  // namespace minty::traffic
