#pragma once

#include <memory>
#include <span>
#include <vector>

#include "minty/linalg/sparse_rows.hpp"
#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// The most origins in one search.
inline constexpr std::size_t kBatch = 8;

/// Shortest routes from a batch of origins to every destination, for costs that are not negative.
/// No route passes through a node before `Network::first_thru`.
class ShortestPaths {
 public:
  virtual ~ShortestPaths() = default;

  /// The costs must outlive the searches that use them.
  virtual void set_costs(std::span<const double> costs) = 0;

  /// At most kBatch origins. The calls below name one by its place in this list, its lane.
  virtual void search(std::span<const Index> origins) = 0;

  /// Infinite where there is no route.
  virtual double distance(int lane, Index destination) const = 0;

  /// Replaces `links` by a shortest route, in order and without a loop. There must be one.
  virtual void route(int lane, Index destination, std::vector<Index>& links) = 0;
};

/// The vertex at which routes arrive at a node. A node closed to through traffic gets a second
/// vertex for arrivals, which no link leaves.
inline Index arrival_vertex(const Network& network, Index node) {
  return node < network.first_thru ? network.nodes() + node : node;
}
inline Index count_vertices(const Network& network) { return network.nodes() + network.first_thru; }

/// For each vertex, the links that leave it.
SparseRows leaving_links(const Network& network);

/// Dijkstra's algorithm. The network must outlive the result, here and below.
std::unique_ptr<ShortestPaths> dijkstra_paths(const Network& network);

/// A customizable contraction hierarchy, for the destinations in `demand` only. Null if the network
/// is so far from planar that the hierarchy would take more than `budget` steps per set of costs.
std::unique_ptr<ShortestPaths> hierarchy_paths(const Network& network,
                                               std::span<const OriginDemand> demand, double budget);

}  // namespace minty::traffic
