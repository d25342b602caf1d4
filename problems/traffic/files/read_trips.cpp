// Trips, and where routes may pass, for a network that has been read already.

#include <fmt/core.h>

#include <algorithm>

#include "problems/traffic/files/zoning.hpp"
#include "problems/traffic/tntp.hpp"

namespace minty::traffic {
namespace {

// `read_trips` cannot change the network, so it refuses what would need that.
class TripPlacer {
 public:
  TripPlacer(const Network& network, const ZoneNodes& zones, const NodeTable& beside)
      : zones_(zones), beside_(beside), finder_(network), is_zone_(network.nodes()) {
    for (const Zone& zone : network.zones) {
      known_.emplace(zone.name, zone.node);
      is_zone_[zone.node] = true;
      own_ids_ += finder_.find(id_of(zone.name)) == zone.node ? 1 : 0;
    }
    for (const NodeTable::Member& member : beside.members) {
      if (!member.zone || beside.is_doubtful) continue;
      const auto known = members_.try_emplace(member.zone->key(), member.node.key()).first;
      if (member.node.key() == known->first) known->second = known->first;
    }
  }

  Index node_of(const TripTable& trips, const TripTable::NamedZone& zone) const {
    if (!zones_.empty()) return given_node(trips, zone);
    const std::string key = zone.id.key();
    if (const auto known = known_.find(key); known != known_.end()) return known->second;
    const std::optional<Index> node = finder_.find(zone.id);
    if (!known_.empty() && (!node || is_zone_[*node] || 2 * own_ids_ <= known_.size())) {
      throw trips.refuse(zone,
                         "the network's node table has no centroid for it: read the files "
                         "together, with read_input");
    }
    if (!node) throw refuse_as_no_node(trips, zone);
    if (const auto member = members_.find(key); member != members_.end() && member->second != key) {
      throw trips.error(0, fmt::format("zone {0} would be taken for node {0}, but {1} puts it at "
                                       "node {2}: read the files together, with read_input",
                                       key, beside_.path, member->second));
    }
    return *node;
  }

 private:
  Index given_node(const TripTable& trips, const TripTable::NamedZone& zone) const {
    const auto listed = zone.id.number ? zones_.find(*zone.id.number) : zones_.end();
    if (listed == zones_.end()) throw trips.refuse(zone, "no node has this zone_id");
    if (const auto node = finder_.find(id_of(std::to_string(listed->second)))) return *node;
    throw trips.refuse(zone, fmt::format("its node, {}, is not in the network", listed->second));
  }

  const ZoneNodes& zones_;
  const NodeTable& beside_;
  NodeFinder finder_;
  std::unordered_map<std::string, Index> known_;
  std::vector<bool> is_zone_;
  // How many of the network's zones are at the node of their own id.
  std::size_t own_ids_ = 0;
  // A node of each zone of `beside_`: the one with the zone's id, if that is in it.
  std::unordered_map<std::string, std::string> members_;
};

}  // namespace

Demand read_trips(const Comm& comm, const std::string& path, const Network& network, double scale,
                  const ZoneNodes& zones) {
  Remarks remarks;
  TripTable trips = read_trip_file(comm, path, network, remarks);
  NodeTable beside;
  if (trips.is_gmns && zones.empty() && network.zones.empty()) {
    beside = find_node_table(comm, {SideFiles(comm, path).node_table()}, remarks);
  }
  Demand demand;
  comm.together([&] {
    const TripPlacer placer(network, zones, beside);
    std::vector<Index> nodes;
    for (const TripTable::NamedZone& zone : trips.zones) {
      nodes.push_back(zone.line ? placer.node_of(trips, zone) : -1);
    }
    demand = trips.place(nodes);
    const double multiplier =
        value_of(trips.header.demand_multiplier).value_or(network.stated_demand_scale.value_or(1));
    scale_demand(demand, scale * multiplier, path);
  });
  return demand;
}

void set_first_thru_node(Network& network, std::int64_t number) {
  const std::vector<std::int64_t>& numbers = network.node_numbers;
  const auto first =
      static_cast<Index>(std::ranges::count_if(numbers, [&](auto node) { return node < number; }));
  bool keeps_order = network.node_names.empty() && std::ranges::is_sorted(numbers);
  // A route through the one node of several centroids would jump between them.
  for (Index place = 0; keeps_order && place < std::ssize(network.listed_links); ++place) {
    const ListedLink& listed = network.listed_links[place];
    if (listed.link < 0 || listed.link >= std::ssize(network.links)) continue;
    const Link& link = network.links[listed.link];
    keeps_order = (link.tail < first || listed.tail == network.node_name(link.tail)) &&
                  (link.head < first || listed.head == network.node_name(link.head));
  }
  if (!keeps_order) {
    throw Error::input(
        "the nodes of this network do not go by their numbers alone: give the first "
        "through node to read_input");
  }
  network.first_thru = first;
}

}  // namespace minty::traffic
