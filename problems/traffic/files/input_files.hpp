#pragma once

// Internal. The readers behind tntp.hpp, which also tell what kind of file they found.

#include <string>

#include "problems/traffic/nodes.hpp"

namespace minty::traffic {

struct NetworkFile {
  Network network;
  bool is_table = false;
};

/// Collective.
NetworkFile read_network_file(const Comm& comm, const std::string& path);

struct TripFile {
  Demand demand;
  /// GMNS may number its zones apart from its nodes.
  bool is_gmns = false;
};

/// Collective. Unlike `read_trips`, it leaves `check_zones_are_nodes` to the caller.
TripFile read_trip_file(const Comm& comm, const std::string& path, const Network& network,
                        double scale, const ZoneNodes& zones);

}  // namespace minty::traffic
