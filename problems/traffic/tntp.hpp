#pragma once

#include <string>

#include "network.hpp"
#include "nodes.hpp"

// TNTP files and CSV tables, as docs/formats.md describes them. The readers tell them apart by
// content, are collective and give every rank the same result. A flaw is an Error of kind `input`
// whose message is "FILE:LINE: cause".

namespace minty::traffic {

/// The nodes are those that links touch and the zones that the header declares.
Network read_network(const Comm& comm, const std::string& path);

/// Lets routes pass through the nodes numbered `number` or higher, and no others.
void set_first_thru_node(Network& network, std::int64_t number);

/// The trips times `scale`, by increasing origin and destination, without those of zero or within
/// one zone. Without `zones`, a zone is the node of the same number.
Demand read_trips(const Comm& comm, const std::string& path, const Network& network,
                  double scale = 1, const ZoneNodes& zones = {});

/// Text that reads back exactly, if a link touches every node but the zones. The zones are the
/// nodes numbered 1 to `zones`.
std::string format_network(const Network& network, Index zones);
std::string format_trips(const Network& network, const Demand& demand, Index zones);

}  // namespace minty::traffic
