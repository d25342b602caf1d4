#pragma once

// Internal.

#include <string>

#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// Collective. The node.csv in the folder of `path`, in any letter case. Empty if there is none.
std::string node_table_beside(const Comm& comm, const std::string& path);

/// Collective. For trips whose zones were taken for the nodes of the same numbers: throws if
/// `table` is a file that puts one of those zones elsewhere.
void check_zones_are_nodes(const Comm& comm, const std::string& table,
                           const std::string& trips_path, const Network& network,
                           const Demand& demand);

}  // namespace minty::traffic
