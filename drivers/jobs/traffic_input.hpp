#pragma once

#include "drivers/jobs/sources.hpp"
#include "problems/traffic/nodes.hpp"

namespace minty::cli {

/// What the files of a network hold.
struct TrafficInput {
  traffic::Network network;
  /// Without a table of classes there is one, with no name and no weights of its own.
  std::vector<traffic::VehicleClass> classes;
  /// All of them, with trips or without, in the order of their numbers or names.
  std::vector<traffic::Zone> zones;
  /// In vehicles. They use no link, and are in no class's demand.
  double trips_within_zones = 0;
  /// Sentences on what was inferred from the files.
  std::vector<std::string> notes;
  /// Sentences on what the files hold that could change the flows, but is not used.
  std::vector<std::string> warnings;
};

/// Collective.
TrafficInput read_traffic_input(const Comm& comm, const TrafficFlags& flags);

}  // namespace minty::cli
