#pragma once

// Internal. Which nodes stand for each zone, and which of them routes keep out of.

#include "problems/traffic/files/network_file.hpp"
#include "problems/traffic/files/node_table.hpp"
#include "problems/traffic/files/trip_table.hpp"

namespace minty::traffic {

/// In terms of a NetworkFile's nodes.
struct Zoning {
  struct Area {
    Id id;
    /// Trips may start and end at any of these.
    std::vector<Index> nodes;
  };

  /// In the order of their ids.
  std::vector<Area> zones;
  /// Whether a node table gave them.
  bool from_table = false;
  /// By node: whether no route passes through it.
  std::vector<bool> closed;
  /// For each trip table, the place in `zones` of each zone that it names, or -1.
  std::vector<std::vector<Index>> places;
};

/// For a zone that was taken as the node of its id, and has none.
Error refuse_as_no_node(const TripTable& trips, const TripTable::NamedZone& zone);

/// Adds a node to `file` for each zone that no link touches. `nodes` may have no members, and there
/// may be no `trips`.
Zoning find_zones(NetworkFile& file, const NodeTable& nodes, std::span<const TripTable> trips,
                  const InputOptions& options, Remarks& remarks);

/// What the files show of centroids.
struct CentroidSigns {
  /// The node table's path.
  const std::string& table;
  /// By node: whether a link in use touches it, and whether the table calls it a centroid.
  const std::vector<bool>& linked;
  const std::vector<bool>& marked;
  /// The nodes that may be centroids, though none is marked.
  const std::vector<Index>& points;
};

/// For `Zoning::closed`.
std::vector<bool> find_closed_nodes(const NetworkFile& file, const Zoning& zoning,
                                    const CentroidSigns& signs, std::span<const TripTable> trips,
                                    const InputOptions& options, Remarks& remarks);

/// What closing nodes to through traffic would cost.
class Detours {
 public:
  /// Keeps references.
  Detours(const NetworkFile& file, const Zoning& zoning);

  /// Of the pairs of zones that have a route, about the share that would have none.
  double share_cut_off(const std::vector<bool>& closed) const;
  /// The number of pairs with trips that would lose their last route.
  std::int64_t trips_cut_off(const std::vector<bool>& closed,
                             std::span<const TripTable> trips) const;

 private:
  /// For each zone, a bit for each of up to 64 `origins` that reaches it.
  std::vector<std::uint64_t> reach(std::span<const Index> origins,
                                   const std::vector<bool>& closed) const;

  const Zoning& zoning_;
  /// The heads of the links that leave each node.
  std::vector<std::vector<Index>> heads_;
};

/// The network as the solver needs it: closed nodes first, one node for each zone, and only the
/// links that some class may use. Its `zones` are all of `zoning`'s.
Network arrange_network(NetworkFile& file, const Zoning& zoning);

}  // namespace minty::traffic
