#pragma once

#include <memory>
#include <span>
#include <vector>

#include "minty/linalg/sparse_rows.hpp"
#include "problems/traffic/shortest/route_tracer.hpp"

namespace minty::traffic {

/// Shortest routes from a batch of origins to every node, for costs that are not negative. No route
/// passes through a node before `Network::first_thru`, or takes a link of infinite cost.
class ShortestPaths {
 public:
  virtual ~ShortestPaths() = default;

  /// The costs must outlive the searches that use them.
  void set_costs(std::span<const double> costs);

  /// At most kBatch origins. The calls below name one by its place in this list, its lane.
  void search(std::span<const Index> origins);

  /// Infinite where there is no route.
  double distance(int lane, Index destination) const {
    return labels_[arrival_[destination]].distance[lane];
  }

  /// Replaces `links` by a shortest route, in order and without a loop. There must be one.
  void route(int lane, Index destination, std::vector<Index>& links) {
    tracer(lane).route(arrival_[destination], links);
  }

  /// The same, without the start that it shares with the routes given since the lane last changed.
  /// Returns the last link of that start, or −1.
  Index extend(int lane, Index destination, std::vector<Index>& links) {
    return tracer(lane).extend(arrival_[destination], links);
  }

 protected:
  /// In `label`, vertex v goes by `place[v]`.
  ShortestPaths(const Network& network, std::span<const int> place);

 private:
  virtual void customize(std::span<const double> costs) = 0;
  /// Writes every vertex's distances from these.
  virtual void label(std::span<const int> origins, std::span<Lanes> labels) = 0;

  RouteTracer& tracer(int lane);

  /// By node: the places of its vertices.
  std::vector<int> departure_;
  std::vector<int> arrival_;
  std::vector<int> origins_;
  std::vector<Lanes> labels_;
  RouteTracer tracer_;
  int traced_lane_ = -1;
};

/// For each vertex, the links that leave it.
SparseRows leaving_links(const Network& network);

/// Dijkstra's algorithm.
std::unique_ptr<ShortestPaths> dijkstra_paths(const Network& network);

/// A customizable contraction hierarchy. Null if the network is so far from planar that the
/// hierarchy would take more than `budget` steps per set of costs.
std::unique_ptr<ShortestPaths> hierarchy_paths(const Network& network, double budget);

/// Whichever of the two is faster, for so many origins per set of costs.
std::unique_ptr<ShortestPaths> shortest_paths(const Network& network, std::size_t origins);

}  // namespace minty::traffic
