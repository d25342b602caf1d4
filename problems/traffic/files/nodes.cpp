#include "problems/traffic/nodes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "problems/traffic/files/node_table.hpp"
#include "problems/traffic/files/tntp_header.hpp"

namespace minty::traffic {
namespace {

class CoordinateReader final : public TableReader {
 public:
  explicit CoordinateReader(const Network& network)
      : finder_(network), coordinates_(network.nodes()), network_(network) {}

  std::span<const TableColumn> columns() const override { return kColumns; }

  void read_line(Line& line) override {
    if (header_.read(line)) return;
    if (header_.links) throw line.error("this is a network, not a node file");
    if (!started_ && line.rest().front() > '9') return;  // The columns' names.
    started_ = true;
    const std::int64_t node = read_node(line, kColumns[kNode].what);
    place(line, id_of(std::to_string(node)),
          {line.real(kColumns[kX].what), line.real(kColumns[kY].what)});
  }

  void read_header(const TableHeader& header) override { header.require(kY); }

  void read_row(const TableRow& row) override {
    if (!row.has_value(kX) && !row.has_value(kY)) return;
    const Id node = read_id(row, kNode);
    place(row, node, {row.real(kX), row.real(kY)});
  }

  Coordinates take() { return std::move(coordinates_); }

 private:
  enum { kNode, kX, kY };
  static constexpr std::array<TableColumn, 3> kColumns = {
      {{"the node", "node node_id"},
       {"the x coordinate", "x x_coord longitude lon"},
       {"the y coordinate", "y y_coord latitude lat"}}};

  template <class Source>
  void place(const Source& source, const Id& node, const NodePosition& position) {
    if (std::isinf(position.x) || std::isinf(position.y)) {
      throw source.error(fmt::format("a coordinate of node {} is infinite", node.text));
    }
    const std::optional<Index> found = finder_.find(node);
    // A zone of several centroids is where its first one is.
    if (!found || id_of(network_.node_name(*found)).number != node.number) return;
    if (!node.number && network_.node_name(*found) != node.text) return;
    std::optional<NodePosition>& known = coordinates_[*found];
    if (known && *known != position) {
      throw source.error(fmt::format("node {} is given twice, in different places", node.text));
    }
    known = position;
  }

  NodeFinder finder_;
  Coordinates coordinates_;
  const Network& network_;
  TntpHeader header_;
  bool started_ = false;
};

}  // namespace

Coordinates read_coordinates(const Comm& comm, const std::string& path, const Network& network) {
  CoordinateReader reader(network);
  const std::int64_t last_line = read_table(comm, path, reader);
  Coordinates coordinates = reader.take();
  const auto placed = [](const std::optional<NodePosition>& node) { return node.has_value(); };
  if (std::any_of(coordinates.begin(), coordinates.end(), placed)) return coordinates;
  throw error_at(path, last_line, "the file places none of the network's nodes");
}

ZoneNodes read_zones(const Comm& comm, const std::string& path) {
  // For each zone, its centroids or else all its nodes.
  std::map<std::int64_t, std::vector<const NodeTable::Member*>> claims;
  const NodeTable table = read_node_table(comm, path);
  for (const NodeTable::Member& member : table.members) {
    if (!member.zone) continue;
    if (!member.zone->number || !member.node.number) {
      throw error_at(path, member.line, "ids that are text need read_input");
    }
    std::vector<const NodeTable::Member*>& best = claims[*member.zone->number];
    if (!best.empty() && member.is_centroid && !best.front()->is_centroid) best.clear();
    if (best.empty() || member.is_centroid == best.front()->is_centroid) best.push_back(&member);
  }
  if (claims.empty()) throw error_at(path, table.members.back().line, "no node has a zone_id");
  ZoneNodes zones;
  std::map<std::int64_t, std::int64_t> zone_of;
  for (const auto& [zone, best] : claims) {
    const std::int64_t node = zones[zone] = best.front()->node.number.value_or(0);
    for (const NodeTable::Member* rival : best) {
      if (rival->node.number == node) continue;
      throw error_at(path, rival->line,
                     fmt::format("zone {} has both node {} and node {}: give one alone the "
                                 "node_type 'centroid', or use read_input",
                                 zone, node, rival->node.key()));
    }
    if (const auto [other, fresh] = zone_of.emplace(node, zone); !fresh) {
      throw error_at(
          path, best.front()->line,
          fmt::format("node {} is in both zone {} and zone {}", node, other->second, zone));
    }
  }
  return zones;
}

}  // namespace minty::traffic
