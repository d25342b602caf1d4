#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "minty/linalg/layout.hpp"

namespace minty::traffic {

/// A one-way road between two nodes, given by their positions in `Network::node_numbers`.
struct Link {
  Index tail = 0;
  Index head = 0;
  double capacity = 1;
  double length = 0;
  double free_flow_time = 0;
  double b = 0;
  double power = 0;
  double toll = 0;
  /// Under priority-junction costs, a link of type 0 yields to all others that enter its head.
  int type = 1;
  /// Car equivalents that take up capacity but are not assigned, such as buses on fixed lines.
  double preload = 0;
};

struct Network {
  /// The numbers by which files name the nodes, in increasing order.
  std::vector<std::int64_t> node_numbers;
  /// In the file's order. Parallel links are all kept.
  std::vector<Link> links;
  /// Routes may start or end at the nodes before this position, but not pass through them.
  Index first_thru = 0;
  /// The number of zones that the file's header states, or 0.
  std::int64_t stated_zones = 0;
  /// The weights on toll and length, where the file states them.
  std::optional<double> stated_toll_weight = {};
  std::optional<double> stated_distance_weight = {};

  Index nodes() const { return static_cast<Index>(node_numbers.size()); }
};

/// The trips from one node: positive demands to distinct other nodes.
struct OriginDemand {
  Index origin = 0;
  std::vector<Index> destinations;
  std::vector<double> amounts;
};

/// One entry per origin that has trips, in increasing order of origin.
using Demand = std::vector<OriginDemand>;

/// Vehicles that choose their routes alike. A link costs them what it costs all traffic, plus its
/// toll and its length by their own weights.
struct VehicleClass {
  std::string name = {};
  /// In vehicles.
  Demand demand = {};
  /// What one vehicle adds to a link's volume, in passenger-car equivalents.
  double pce = 1;
  double toll_weight = 0;
  double distance_weight = 0;
  /// The links that it may not use, by their positions.
  std::vector<Index> closed_links = {};
};

/// A place where trips start and end.
struct Zone {
  std::string name;
  Index node = 0;
};

}  // namespace minty::traffic
