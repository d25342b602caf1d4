#pragma once

#include <string>

#include "network.hpp"
#include "nodes.hpp"

// TNTP files and CSV tables, as docs/traffic-files.md describes them. The readers tell them apart
// by content, are collective and give every rank the same result. A flaw is an Error of kind
// `input` whose message is "FILE:LINE: cause". `read_input`, in input.hpp, also gives notes and
// warnings.

namespace minty::traffic {

/// The nodes are those that links touch, and the zones of the header or of the node.csv beside a
/// table. Links that cars may not use are left out.
Network read_network(const Comm& comm, const std::string& path);

/// Lets routes pass through the nodes numbered `number` or higher, and no others. Throws if that
/// would need the nodes in another order, or would open a zone of several centroids.
void set_first_thru_node(Network& network, std::int64_t number);

/// The trips times `scale` and any <DEMAND MULTIPLIER>, by increasing origin and destination,
/// without those of zero or within one zone. Without `zones`, they are the network's, or else the
/// nodes of the same ids. Weights that the trip table states need `read_input`.
Demand read_trips(const Comm& comm, const std::string& path, const Network& network,
                  double scale = 1, const ZoneNodes& zones = {});

/// Text that reads back exactly, if a link touches every node but the zones. The zones are the
/// nodes numbered 1 to `zones`, trips go by their nodes, and links that were left out stay out.
/// Throws for what TNTP cannot hold: preloads, names, and centroids above other nodes.
std::string format_network(const Network& network, Index zones);
std::string format_trips(const Network& network, const Demand& demand, Index zones);

}  // namespace minty::traffic
