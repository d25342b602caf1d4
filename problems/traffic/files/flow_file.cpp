#include <fmt/core.h>

#include <cmath>

#include "minty/io/read_lines.hpp"
#include "problems/traffic/files/names.hpp"
#include "problems/traffic/flow_check.hpp"

namespace minty::traffic {

std::string link_label(const Network& network, std::size_t a) {
  return network.link_name(static_cast<Index>(a));
}

std::vector<double> read_flows(const Comm& comm, const std::string& path, const Network& network) {
  std::vector<double> flows(network.links.size());
  Index rows = 0;
  const std::int64_t last = read_lines(comm, path, [&](Line& line) {
    const char first = line.rest().front();
    if (rows == network.count_listed()) {
      if (first == '~') return;
      throw line.error(fmt::format("the network has only {} links", rows));
    }
    const ListedLink listed = network.listed(rows);
    if (!skip_link_ends(line, listed)) {
      if (first == '~' || (rows == 0 && (first < '0' || first > '9'))) return;
      const std::string tail = take_node_name(line, "the link's first node");
      throw line.error(fmt::format(
          "expected link {} ({} to {}), in the network's order, but found {} to {}", rows + 1,
          listed.tail, listed.head, tail, take_node_name(line, "the link's second node")));
    }
    ++rows;
    line.skip(':');
    const double volume = line.real("the volume");
    if (!std::isfinite(volume)) throw line.error("the volume must be finite");
    if (listed.link >= 0) flows[listed.link] = volume;
    if (listed.link < 0 && volume != 0)
      throw line.error("no class may use this link, but it has a volume");
  });
  if (rows == network.count_listed()) return flows;
  throw error_at(path, last,
                 fmt::format("the file ends after {} of the network's {} links", rows,
                             network.count_listed()));
}

}  // namespace minty::traffic
