#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// The most origins in one search.
inline constexpr std::size_t kBatch = 8;

/// A vertex's distances from the origins of a batch.
struct alignas(64) Lanes {
  std::array<double, kBatch> distance;
};

/// The vertex at which routes arrive at a node. A node closed to through traffic gets a second
/// vertex for arrivals, which no link leaves.
inline Index arrival_vertex(const Network& network, Index node) {
  return node < network.first_thru ? network.nodes() + node : node;
}
inline Index count_vertices(const Network& network) { return network.nodes() + network.first_thru; }

/// Finds one origin's shortest routes from its distances alone, by walking back from a destination
/// until it meets a route that is known. So the routes form a tree.
class RouteTracer {
 public:
  /// Below, vertex v goes by `place[v]`.
  RouteTracer(const Network& network, std::span<const int> place);

  void set_costs(std::span<const double> costs);

  /// Forgets all routes. The labels must last as long as the new ones.
  void restart(int origin, const Lanes* labels, int lane);

  /// Replaces `links` by the part of a shortest route that was not known, in order. Returns the
  /// link before that part, or −1 at the origin. The distance must be finite.
  Index extend(int destination, std::vector<Index>& links);

  /// Replaces `links` by the whole route.
  void route(int destination, std::vector<Index>& links);

 private:
  struct Arc {
    int from;
    int link;
    double cost;
  };

  struct Vertex {
    /// Its entering arcs are those from here up to the next vertex's.
    int first_arc = 0;
    /// Of its known route, or −1 at the origin.
    int last_arc = -1;
    int previous = -1;
    /// `known_` if it has a known route, or else the last walk that met it.
    std::uint64_t mark = 0;
  };

  double length_by(int arc) const {
    return labels_[arcs_[arc].from].distance[lane_] + arcs_[arc].cost;
  }
  int arc_to(int v, double slack) const;
  bool walk_back(int destination, double slack);

  std::vector<Vertex> vertices_;
  std::vector<Arc> arcs_;
  const Lanes* labels_ = nullptr;
  int lane_ = 0;
  std::uint64_t known_ = 0;
  std::uint64_t walk_ = 0;
  /// From the destination back to a known vertex.
  std::vector<int> walked_;
};

}  // namespace minty::traffic
