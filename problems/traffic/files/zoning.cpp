#include "problems/traffic/files/zoning.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>

namespace minty::traffic {
namespace {

struct IdOrder {
  bool operator()(const Id& a, const Id& b) const {
    return !(a.number && a.number == b.number) && a.precedes(b);
  }
};

class ZoneFinder {
 public:
  ZoneFinder(NetworkFile& file, const NodeTable& table, std::span<const TripTable> trips,
             const InputOptions& options, Remarks& remarks)
      : file_(file),
        network_(file.network),
        table_(table),
        trips_(trips),
        options_(options),
        remarks_(remarks),
        finder_(network_),
        linked_(network_.nodes()),
        marked_(network_.nodes()) {
    for (std::size_t a = 0; a < network_.links.size(); ++a) {
      if (file.keeps(a)) linked_[network_.links[a].tail] = linked_[network_.links[a].head] = true;
    }
  }

  Zoning find() {
    gather_members();
    if (!table_.was_given && ignores_table()) areas_.clear();
    zoning_.from_table = !areas_.empty();
    if (zoning_.from_table) {
      choose_nodes();
      add_zones_of_trips();
      list_areas();
    } else {
      take_nodes_as_zones();
    }
    zoning_.closed = find_closed_nodes(file_, zoning_, {table_.path, linked_, marked_, points_},
                                       trips_, options_, remarks_);
    remark_on_several_nodes();
    return std::move(zoning_);
  }

 private:
  struct Members {
    // Those that links touch.
    std::vector<Index> nodes;
    // One that stands in if there are none.
    Id spare;
    // Whether they may be centroids, and are not just the junctions in an area.
    bool are_points = false;
  };

  std::optional<Index> linked_node(const Id& id) const {
    const std::optional<Index> node = finder_.find(id);
    return node && linked_[*node] ? node : std::nullopt;
  }

  bool has_trips(const Id& id) const {
    return std::ranges::any_of(trips_, [&](const TripTable& table) {
      return std::ranges::any_of(table.zones, [&](const TripTable::NamedZone& zone) {
        return zone.line && zone.id.key() == id.key();
      });
    });
  }

  void add_member(const Id& zone, const NodeTable::Member& member) {
    const auto [other, fresh] = zone_of_.try_emplace(member.node, zone.key());
    if (!fresh && other->second != zone.key()) {
      throw error_at(table_.path, member.line,
                     fmt::format("node {} is in both zone {} and zone {}", member.node.text,
                                 other->second, zone.key()));
    }
    Members& members = areas_.try_emplace(zone, Members{{}, member.node}).first->second;
    const std::optional<Index> node = linked_node(member.node);
    if (node && fresh) members.nodes.push_back(*node);
  }

  void gather_members() {
    for (const NodeTable::Member& member : table_.members) {
      if (member.zone) add_member(*member.zone, member);
      if (const auto node = linked_node(member.node); node && member.is_centroid) {
        marked_[*node] = true;
      }
    }
    // Zone 0 is one like the others if it has trips, and no more nodes than they.
    std::size_t most = 1;
    for (const auto& area : areas_) most = std::max(most, area.second.nodes.size());
    if (table_.in_zone_zero.size() <= most && has_trips(id_of("0"))) {
      for (const NodeTable::Member& member : table_.in_zone_zero) add_member(id_of("0"), member);
    }
    // A centroid with no zone is the zone of its own id.
    for (const NodeTable::Member& member : table_.members) {
      const bool is_free = !zone_of_.contains(member.node) && !areas_.contains(member.node);
      if (is_free) add_member(member.node, member);
    }
  }

  // A zone_id may be a census tract's, beside trips that go by nodes.
  bool ignores_table() {
    bool any_listed = false;
    bool any_unlisted = false;
    for (const TripTable& trips : trips_) {
      for (const TripTable::NamedZone& zone : trips.zones) {
        if (!zone.line) continue;
        if (!finder_.find(zone.id)) return false;
        (areas_.contains(zone.id) ? any_listed : any_unlisted) = true;
      }
    }
    if (!any_unlisted) return table_.is_doubtful && !any_listed;
    if (areas_.empty() || (any_listed && !table_.is_doubtful)) return false;
    remarks_.warnings.push_back(fmt::format(
        "{}: {}, so the trips' zones are taken as the nodes of the same ids", table_.path,
        any_listed ? "it lacks some zones with trips" : "none of its zones has trips"));
    return true;
  }

  std::optional<Index> own_node(const Id& zone, const Members& members) const {
    const std::optional<Index> node = linked_node(zone);
    return node && std::ranges::count(members.nodes, *node) > 0 ? node : std::nullopt;
  }

  // Whether zone_id tells in which area a junction lies, as links within zones show.
  bool zones_are_areas() const {
    std::vector<const Members*> area(network_.nodes());
    for (const auto& [zone, members] : areas_) {
      for (const Index node : members.nodes) area[node] = &members;
    }
    return std::ranges::any_of(network_.links, [&](const Link& a) {
      return a.tail != a.head && area[a.tail] != nullptr && area[a.tail] == area[a.head];
    });
  }

  void choose_nodes() {
    const auto with_own_node = std::ranges::count_if(
        areas_, [&](const auto& area) { return own_node(area.first, area.second).has_value(); });
    by_node_id_ = 2 * with_own_node > std::ssize(areas_);
    has_marks_ = std::find(marked_.begin(), marked_.end(), true) != marked_.end();
    const bool are_areas = zones_are_areas();
    std::int64_t narrowed = 0;
    for (auto& [zone, members] : areas_) {
      const std::optional<Index> own = by_node_id_ ? own_node(zone, members) : std::nullopt;
      const auto is_marked = [&](Index node) -> bool { return marked_[node]; };
      if (std::ranges::any_of(members.nodes, is_marked)) {
        std::erase_if(members.nodes, std::not_fn(is_marked));
      } else if (are_areas && own) {
        narrowed += members.nodes.size() > 1 ? 1 : 0;
        members.nodes = {*own};
      }
      members.are_points = !are_areas || own;
      std::sort(members.nodes.begin(), members.nodes.end());
    }
    if (narrowed == 0) return;
    remarks_.notes.push_back(
        fmt::format("{}: in {} of several nodes, trips start and end at the node with the zone's "
                    "own id: a node_type 'centroid' marks others",
                    table_.path, how_many(narrowed, "zone")));
  }

  // Where zones go by the ids of their nodes, trips may name a node that the table leaves out, or
  // puts in a neighbouring zone.
  bool claim_node(const Id& zone) {
    const std::optional<Index> node = by_node_id_ ? linked_node(zone) : std::nullopt;
    const auto listed = areas_.find(zone);
    if (!node) return false;
    if (listed != areas_.end()) {
      const std::vector<Index>& nodes = listed->second.nodes;
      const bool has_centroid = std::ranges::any_of(nodes, [&](Index v) { return marked_[v]; });
      if (!marked_[*node] || has_centroid) return false;
    }
    if (const auto other = zone_of_.find(zone); other != zone_of_.end()) {
      const auto owner = areas_.find(id_of(other->second));
      if (owner != areas_.end() && owner->second.nodes == std::vector{*node}) return false;
      if (owner != areas_.end()) std::erase(owner->second.nodes, *node);
    }
    areas_[zone] = {{*node}, zone, true};
    return true;
  }

  void add_zones_of_trips() {
    std::vector<std::string> claimed;
    for (const TripTable& trips : trips_) {
      for (const TripTable::NamedZone& zone : trips.zones) {
        if (!zone.line) continue;
        if (claim_node(zone.id)) claimed.push_back(zone.id.key());
        if (areas_.contains(zone.id)) continue;
        throw trips.refuse(zone, fmt::format("no node has this zone_id in {}: give it to one, or "
                                             "name another node table with --zones",
                                             table_.path));
      }
    }
    if (claimed.empty()) return;
    remarks_.warnings.push_back(
        fmt::format("{}: it has no centroid for {} with trips, so the node of the same id is "
                    "taken: {}",
                    table_.path, how_many(std::ssize(claimed), "zone"), some_of(claimed)));
  }

  Index add_node(const Id& id) {
    if (const std::optional<Index> node = finder_.find(id)) return *node;
    added_.push_back(id);
    return network_.nodes() + static_cast<Index>(added_.size()) - 1;
  }

  void list_areas() {
    std::vector<std::string> stranded;
    for (auto& [zone, members] : areas_) {
      if (members.nodes.empty()) {
        members.nodes = {add_node(members.spare)};
        stranded.push_back(zone.key());
      }
      if (members.are_points && !has_marks_) {
        points_.insert(points_.end(), members.nodes.begin(), members.nodes.end());
      }
      zoning_.zones.push_back({zone, members.nodes});
    }
    if (stranded.size() == areas_.size()) {
      throw Error::input(
          fmt::format("{}: no link touches a node of any of its zones: name the "
                      "node table of these links with --zones",
                      table_.path));
    }
    if (!stranded.empty()) {
      remarks_.notes.push_back(fmt::format("{}: no link reaches {}: {}", table_.path,
                                           how_many(std::ssize(stranded), "zone"),
                                           some_of(stranded)));
    }
    append_added_nodes();
    for (const TripTable& trips : trips_) {
      std::vector<Index>& places = zoning_.places.emplace_back();
      for (const TripTable::NamedZone& zone : trips.zones) {
        const auto place =
            std::ranges::lower_bound(zoning_.zones, zone.id, IdOrder(), &Zoning::Area::id);
        places.push_back(zone.line ? static_cast<Index>(place - zoning_.zones.begin()) : -1);
      }
    }
  }

  void append_added_nodes() {
    const bool any_text = std::ranges::any_of(added_, [](const Id& id) { return !id.number; });
    if (any_text && network_.node_names.empty()) {
      for (Index v = 0; v < network_.nodes(); ++v) {
        network_.node_names.push_back(std::to_string(network_.node_numbers[v]));
        network_.node_numbers[v] = v + 1;
      }
    }
    for (const Id& id : added_) {
      const bool by_name = !network_.node_names.empty();
      if (by_name) network_.node_names.push_back(id.text);
      network_.node_numbers.push_back(by_name ? network_.nodes() + 1 : id.number.value_or(0));
    }
    linked_.resize(network_.nodes());
    marked_.resize(network_.nodes());
  }

  // Those that the trips name, and those that a header counts or closes.
  void take_nodes_as_zones() {
    std::int64_t stated = network_.stated_zones;
    std::vector<Index> place(network_.nodes(), -1);
    for (const TripTable& trips : trips_) {
      stated = std::max(stated, value_of(trips.header.zones).value_or(0));
      std::vector<Index>& places = zoning_.places.emplace_back();
      for (const TripTable::NamedZone& zone : trips.zones) {
        const std::optional<Index> node = finder_.find(zone.id);
        if (!node && zone.line) throw refuse_as_no_node(trips, zone);
        places.push_back(node.value_or(-1));
        if (node) place[*node] = 0;
      }
    }
    const std::int64_t last = stated > 0 ? stated : file_.first_thru_node.value_or(1) - 1;
    for (Index v = 0; v < network_.nodes(); ++v) {
      const std::int64_t number = node_number(network_, v).value_or(0);
      if (place[v] < 0 && (number < 1 || number > last)) continue;
      place[v] = static_cast<Index>(zoning_.zones.size());
      Zoning::Area& zone = zoning_.zones.emplace_back();
      zone.id.text = network_.node_name(v);
      zone.nodes = {v};
      points_.push_back(v);
    }
    for (std::vector<Index>& places : zoning_.places) {
      for (Index& node : places) node = node < 0 ? -1 : place[node];
    }
  }

  void remark_on_several_nodes() {
    const auto several = std::ranges::count_if(
        zoning_.zones, [](const Zoning::Area& zone) { return zone.nodes.size() > 1; });
    if (several == 0) return;
    remarks_.notes.push_back(
        fmt::format("in {} of several nodes, a trip starts or ends at whichever costs it least",
                    how_many(several, "zone")));
  }

  NetworkFile& file_;
  Network& network_;
  const NodeTable& table_;
  std::span<const TripTable> trips_;
  const InputOptions& options_;
  Remarks& remarks_;
  NodeFinder finder_;
  // By node: whether a link in use touches it, and whether the table calls it a centroid.
  std::vector<bool> linked_;
  std::vector<bool> marked_;
  bool has_marks_ = false;
  // Whether most zones have the node of their own id.
  bool by_node_id_ = false;
  std::map<Id, Members, IdOrder> areas_;
  std::map<Id, std::string, IdOrder> zone_of_;
  // The nodes that may be centroids, though none is marked.
  std::vector<Index> points_;
  // Nodes that the links lack.
  std::vector<Id> added_;
  Zoning zoning_;
};

}  // namespace

Error refuse_as_no_node(const TripTable& trips, const TripTable::NamedZone& zone) {
  return trips.refuse(zone, trips.is_table ? "is not a node of the network (if zones are numbered "
                                             "apart from nodes, give the node table with --zones)"
                                           : "is not a node of the network");
}

Zoning find_zones(NetworkFile& file, const NodeTable& nodes, std::span<const TripTable> trips,
                  const InputOptions& options, Remarks& remarks) {
  return ZoneFinder(file, nodes, trips, options, remarks).find();
}

}  // namespace minty::traffic
