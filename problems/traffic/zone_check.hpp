#pragma once

// Internal.

#include <string>

#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// Collective. For GMNS trips whose zones were taken for the nodes of the same numbers: throws if a
/// node table in their folder puts one of those zones elsewhere.
void check_zones_are_nodes(const Comm& comm, const std::string& trips_path, const Network& network,
                           const Demand& demand);

}  // namespace minty::traffic
