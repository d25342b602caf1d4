#pragma once

#include "drivers/jobs/sources.hpp"
#include "problems/traffic/nodes.hpp"

namespace minty::cli {

/// What the files of a network hold.
struct TrafficInput {
  traffic::Network network;
  traffic::Demand demand;
  /// Empty if each zone is the node of the same number.
  traffic::ZoneNodes zones;
  /// Whether the network came as a table with named columns.
  bool is_table = false;
};

/// Collective.
TrafficInput read_traffic_input(const Comm& comm, const TrafficFlags& flags);

/// Warnings of the cost options that no link has data for.
std::vector<std::string> idle_options(const traffic::Network& network, const TrafficFlags& flags);

}  // namespace minty::cli
