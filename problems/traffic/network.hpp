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

/// A place where trips start and end.
struct Zone {
  std::string name;
  Index node = 0;
};

/// A link as its file lists it.
struct ListedLink {
  std::string tail;
  std::string head;
  /// Its position in `Network::links`, or -1 if it was left out because no class may use it.
  Index link = -1;
};

struct Network {
  /// The numbers by which files name the nodes. They increase, but may start anew at `first_thru`.
  /// Nodes named by text are numbered from 1, and one that was made up for a zone is negative.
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
  /// What multiplies the trips of a table that states no multiplier of its own.
  std::optional<double> stated_demand_scale = {};
  /// Those of the node table, if one was read. A zone's centroids are one node. A zone of several
  /// junctions has a made-up node, joined to each by made-up links at the end of `links`.
  std::vector<Zone> zones = {};
  /// Each node's name. Empty where the numbers are the names.
  std::vector<std::string> node_names = {};
  /// The file's links, and each of `links`' place among them or -1. Both are empty where `links`
  /// are the file's. Read them through the functions below.
  std::vector<ListedLink> listed_links = {};
  std::vector<Index> listed_places = {};

  Index nodes() const { return static_cast<Index>(node_numbers.size()); }
  std::string node_name(Index node) const;
  /// How many links the file lists, and the one at a place among them.
  Index count_listed() const;
  ListedLink listed(Index place) const;
  /// The place of one of `links` among those listed, or -1 if it was made up.
  Index place_of(Index link) const;
  /// As in "link 3 (A1 to N3)", for messages.
  std::string link_name(Index link) const;
};

/// The trips from one node: positive demands to distinct other nodes.
struct OriginDemand {
  Index origin = 0;
  std::vector<Index> destinations;
  std::vector<double> amounts;
};

/// One entry per origin that has trips, in increasing order of origin.
using Demand = std::vector<OriginDemand>;

/// The sum of the amounts.
double count_trips(const Demand& demand);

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

}  // namespace minty::traffic
