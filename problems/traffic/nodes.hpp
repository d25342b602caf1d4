#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "network.hpp"

// Node files, as docs/traffic-files.md describes them. The readers are collective and give every
// rank the same result. A flaw is an Error of kind `input` whose message is "FILE:LINE: cause".

namespace minty::traffic {

/// Finite, and in the file's own units.
struct NodePosition {
  double x = 0;
  double y = 0;

  bool operator==(const NodePosition& other) const = default;
};

/// One entry per node of a network, empty where the file does not place it.
using Coordinates = std::vector<std::optional<NodePosition>>;

/// From a TNTP node file or a CSV table, which must place at least one of the network's nodes.
Coordinates read_coordinates(const Comm& comm, const std::string& path, const Network& network);

/// The number of each zone's node, by the zone's number.
using ZoneNodes = std::map<std::int64_t, std::int64_t>;

/// From a CSV table with GMNS's `node_id` and `zone_id`. Never empty. Text ids and zones of several
/// centroids need `read_input`.
ZoneNodes read_zones(const Comm& comm, const std::string& path);

}  // namespace minty::traffic
