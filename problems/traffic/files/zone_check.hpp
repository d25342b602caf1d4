#pragma once

// Internal.

#include <string>
#include <vector>

#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// Collective. The node.csv in the folder of `path`, in any letter case. Empty if there is none.
std::string node_table_beside(const Comm& comm, const std::string& path);

/// Collective. For trips whose zones were taken for the nodes of the same numbers: throws if one
/// of `tables` puts one of those zones elsewhere. Each file is read once, whatever its names, and a
/// name that is no file is passed over.
void check_zones_are_nodes(const Comm& comm, const std::vector<std::string>& tables,
                           const std::string& trips_path, const Network& network,
                           const Demand& demand);

}  // namespace minty::traffic
