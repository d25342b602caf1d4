#pragma once

// A folder's nodes.mtx and modes.mtx. Calls are collective, and a flaw is an Error of kind `input`.

#include <string>
#include <vector>

#include "minty/linalg/vector.hpp"

namespace minty {

/// Each unknown's node, from 0, split over the ranks so that no short run of one node is cut.
Vector read_nodes(const Comm& comm, const std::string& path);

/// The columns of the file. `origin` says where the layout's size comes from.
std::vector<Vector> read_modes(const std::string& path, const Layout& layout,
                               const std::string& origin);

}  // namespace minty
