#include <fmt/core.h>

#include <cmath>

#include "minty/io/read_lines.hpp"
#include "problems/traffic/flow_check.hpp"

namespace minty::traffic {

std::string link_label(const Network& network, std::size_t a) {
  const Link& link = network.links[a];
  return fmt::format("link {} ({} to {})", a + 1, network.node_numbers[link.tail],
                     network.node_numbers[link.head]);
}

std::vector<double> read_flows(const Comm& comm, const std::string& path, const Network& network) {
  std::vector<double> flows;
  const std::int64_t last = read_lines(comm, path, [&](Line& line) {
    const char first = line.rest().front();
    if (first == '~' || (flows.empty() && (first < '0' || first > '9'))) return;
    if (flows.size() == network.links.size()) {
      throw line.error(fmt::format("the network has only {} links", flows.size()));
    }
    const Link& link = network.links[flows.size()];
    const std::int64_t tail = line.integer("the link's first node");
    const std::int64_t head = line.integer("the link's second node");
    if (tail != network.node_numbers[link.tail] || head != network.node_numbers[link.head]) {
      throw line.error(fmt::format("expected {}, in the network's order, but found {} to {}",
                                   link_label(network, flows.size()), tail, head));
    }
    line.skip(':');
    flows.push_back(line.real("the volume"));
    if (!std::isfinite(flows.back())) throw line.error("the volume must be finite");
  });
  if (flows.size() == network.links.size()) return flows;
  throw error_at(path, last,
                 fmt::format("the file ends after {} of the network's {} links", flows.size(),
                             network.links.size()));
}

}  // namespace minty::traffic
