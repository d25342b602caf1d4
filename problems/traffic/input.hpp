#pragma once

#include <optional>
#include <string>
#include <vector>

#include "network.hpp"

// All of a model's files at once, as docs/traffic-files.md describes them.

namespace minty::traffic {

/// The paths, and the command's flags of the same names. What is left empty comes from the files.
struct InputOptions {
  std::string network = {};
  /// One of these two.
  std::string trips = {};
  std::string classes = {};
  /// The node table, in place of the one beside the links.
  std::string zones = {};
  /// A file of coordinates, which gives the zones if no other table does.
  std::string nodes = {};
  std::optional<std::int64_t> first_thru_node = {};
  /// Whether routes may pass through the nodes of zones.
  std::optional<bool> through_zones = {};
  std::optional<double> demand_scale = {};
  std::optional<double> toll_weight = {};
  std::optional<double> distance_weight = {};
  /// For a table's empty cells. The capacity is a lane's.
  std::optional<double> default_capacity = {};
  std::optional<double> default_lanes = {};
  std::optional<double> default_speed = {};
  /// What `trips` are to a table's `allowed_uses`, if not cars.
  std::string use = {};
};

struct Input {
  Network network;
  /// Without a table of classes there is one, with no name and no weights of its own.
  std::vector<VehicleClass> classes;
  /// All of them, with trips or without, in the order of their numbers or names.
  std::vector<Zone> zones;
  /// In vehicles. They use no link, and are in no class's demand.
  double trips_within_zones = 0;
  /// Sentences on what was inferred from the files.
  std::vector<std::string> notes;
  /// Sentences on what the files hold that could change the flows, but is not used.
  std::vector<std::string> warnings;
  /// Every file that was read.
  std::vector<std::string> files;
  /// Whether the network came as a table with named columns, and not as TNTP.
  bool links_are_table = false;
};

/// Collective, with the same result on every rank. A flaw is an Error of kind `input`.
Input read_input(const Comm& comm, const InputOptions& options);

}  // namespace minty::traffic
