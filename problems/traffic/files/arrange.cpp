#include <algorithm>
#include <numeric>

#include "problems/traffic/files/zoning.hpp"

namespace minty::traffic {
namespace {

// So large that no link yields to a made-up one at a priority junction.
constexpr double kMadeUpCapacity = 1e30;

// Each zone's hub is its one node, or the first of its closed ones, into which the others merge. A
// zone of several nodes that are all open has none yet, and gets -1.
std::vector<Index> find_hubs(const Zoning& zoning, std::vector<Index>& merged_into) {
  std::vector<Index> hubs;
  for (const Zoning::Area& zone : zoning.zones) {
    Index hub = zone.nodes.size() == 1 ? zone.nodes.front() : -1;
    for (const Index node : zone.nodes) {
      if (!zoning.closed[node]) continue;
      if (hub < 0) hub = node;
      merged_into[node] = hub;
    }
    hubs.push_back(hub);
  }
  return hubs;
}

// Appends the file's nodes to `network`, the closed ones first, and returns their new positions.
std::vector<Index> order_nodes(const Network& listed, const std::vector<bool>& closed,
                               const std::vector<Index>& merged_into, Network& network) {
  std::vector<Index> order;
  for (Index v = 0; v < listed.nodes(); ++v) {
    if (merged_into[v] == v) order.push_back(v);
  }
  const auto precedes = [&](Index a, Index b) -> bool {
    return closed[a] != closed[b] ? closed[a] : listed.node_numbers[a] < listed.node_numbers[b];
  };
  if (!std::is_sorted(order.begin(), order.end(), precedes)) {
    std::sort(order.begin(), order.end(), precedes);
  }
  const bool by_text = !listed.node_names.empty();
  const bool by_name = by_text || !network.node_names.empty();
  std::vector<Index> position(listed.nodes());
  std::int64_t count = 0;
  for (const Index v : order) {
    position[v] = network.nodes();
    network.node_numbers.push_back(by_text ? ++count : listed.node_numbers[v]);
    if (by_name) network.node_names.push_back(listed.node_name(v));
    if (closed[v]) network.first_thru = network.nodes();
  }
  for (Index v = 0; v < listed.nodes(); ++v) position[v] = position[merged_into[v]];
  return position;
}

void keep_list(const NetworkFile& file, Network& network) {
  for (Index a = 0; a < std::ssize(file.network.links); ++a) {
    ListedLink& listed = network.listed_links.emplace_back(file.network.listed(a));
    listed.link = file.keeps(a) ? static_cast<Index>(network.listed_places.size()) : -1;
    if (file.keeps(a)) network.listed_places.push_back(a);
  }
}

}  // namespace

Network arrange_network(NetworkFile& file, const Zoning& zoning) {
  Network& listed = file.network;
  std::vector<Index> merged_into(listed.nodes());
  std::iota(merged_into.begin(), merged_into.end(), 0);
  const std::vector<Index> hubs = find_hubs(zoning, merged_into);
  Network network = {{},
                     {},
                     0,
                     listed.stated_zones,
                     listed.stated_toll_weight,
                     listed.stated_distance_weight,
                     listed.stated_demand_scale};
  const auto made_up = std::count(hubs.begin(), hubs.end(), -1);
  for (std::size_t z = 0; z < hubs.size(); ++z) {
    network.zones.push_back({zoning.zones[z].id.key(), network.nodes()});
    if (hubs[z] >= 0) continue;
    network.node_numbers.push_back(network.nodes() - made_up);
    network.node_names.push_back("zone " + network.zones.back().name);
  }
  network.first_thru = network.nodes();
  const std::vector<Index> position = order_nodes(listed, zoning.closed, merged_into, network);

  const auto has_several = [](const Zoning::Area& zone) { return zone.nodes.size() > 1; };
  if (std::ranges::any_of(zoning.zones, has_several) ||
      std::find(file.left_out.begin(), file.left_out.end(), true) != file.left_out.end()) {
    keep_list(file, network);
  }
  network.links = std::move(listed.links);
  std::size_t kept = 0;
  for (std::size_t a = 0; a < network.links.size(); ++a) {
    if (!file.keeps(a)) continue;
    Link& link = network.links[kept++] = network.links[a];
    link.tail = position[link.tail];
    link.head = position[link.head];
  }
  network.links.resize(kept);
  for (std::size_t z = 0; z < hubs.size(); ++z) {
    Index& hub = network.zones[z].node;
    if (hubs[z] >= 0) hub = position[hubs[z]];
    for (const Index node : zoning.zones[z].nodes) {
      if (position[node] == hub) continue;
      network.links.push_back({hub, position[node], kMadeUpCapacity});
      network.links.push_back({position[node], hub, kMadeUpCapacity});
      network.listed_places.insert(network.listed_places.end(), 2, -1);
    }
  }
  return network;
}

}  // namespace minty::traffic
