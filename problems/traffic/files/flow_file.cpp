#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "minty/io/read_lines.hpp"
#include "problems/traffic/files/names.hpp"
#include "problems/traffic/flow_check.hpp"

namespace minty::traffic {
namespace {

// From the rest of the header.
std::vector<std::size_t> order_of_classes(Line& line, std::span<const VehicleClass> classes) {
  std::vector<std::size_t> order;
  while (!line.at_end()) {
    const std::string_view name = line.rest().substr(0, line.rest().find('\t'));
    const auto found = std::ranges::find(classes, name, &VehicleClass::name);
    if (found == classes.end()) throw line.error(fmt::format("there is no class '{}'", name));
    order.push_back(found - classes.begin());
    line.advance(name.size());
  }
  for (std::size_t k = 0; k < classes.size(); ++k) {
    if (std::ranges::count(order, k) == 1) continue;
    throw line.error(fmt::format("there must be one column for class {}", classes[k].name));
  }
  return order;
}

void read_flow(Line& line, const std::string& what, Index link, std::vector<double>& flows) {
  const double flow = line.real(what);
  if (!std::isfinite(flow)) throw line.error(what + " must be finite");
  if (link >= 0) flows[link] = flow;
  if (link < 0 && flow != 0) throw line.error("no class may use this link, but it has a volume");
}

}  // namespace

LinkFlows read_flows(const Comm& comm, const std::string& path, const Network& network,
                     std::span<const VehicleClass> classes) {
  LinkFlows flows = {std::vector<double>(network.links.size()), {}};
  const bool has_classes = !classes.front().name.empty();
  // The class of each column after the cost.
  std::vector<std::size_t> order(has_classes ? classes.size() : 0);
  std::iota(order.begin(), order.end(), 0);
  flows.vehicles.assign(order.size(), flows.volumes);
  Index rows = 0;
  const std::int64_t last = read_lines(comm, path, [&](Line& line) {
    const char first = line.rest().front();
    if (rows == network.count_listed()) {
      if (first == '~') return;
      throw line.error(fmt::format("the network has only {} links", rows));
    }
    const ListedLink listed = network.listed(rows);
    if (!skip_link_ends(line, listed)) {
      if (rows == 0 && has_classes && line.skip("from\tto\tvolume\tcost")) {
        order = order_of_classes(line, classes);
        return;
      }
      if (first == '~' || (rows == 0 && (first < '0' || first > '9'))) return;
      const std::string tail = take_node_name(line, "the link's first node");
      throw line.error(fmt::format(
          "expected link {} ({} to {}), in the network's order, but found {} to {}", rows + 1,
          listed.tail, listed.head, tail, take_node_name(line, "the link's second node")));
    }
    ++rows;
    line.skip(':');
    read_flow(line, "the volume", listed.link, flows.volumes);
    if (has_classes) line.real("the cost");
    for (const std::size_t k : order) {
      read_flow(line, "the flow of class " + classes[k].name, listed.link, flows.vehicles[k]);
    }
  });
  if (!has_classes) flows.vehicles = {flows.volumes};
  if (rows == network.count_listed()) return flows;
  throw error_at(path, last,
                 fmt::format("the file ends after {} of the network's {} links", rows,
                             network.count_listed()));
}

}  // namespace minty::traffic
