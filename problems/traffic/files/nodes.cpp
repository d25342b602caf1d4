#include "problems/traffic/nodes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "problems/traffic/files/tntp_header.hpp"
#include "problems/traffic/files/zone_rows.hpp"

namespace minty::traffic {
namespace {

class CoordinateReader final : public TableReader {
 public:
  explicit CoordinateReader(const Network& network)
      : numbers_(network.node_numbers), coordinates_(numbers_.size()) {}

  std::span<const TableColumn> columns() const override { return kColumns; }

  void read_line(Line& line) override {
    if (header_.read(line)) return;
    if (header_.links) throw line.error("this is a network, not a node file");
    if (!started_ && line.rest().front() > '9') return;  // The columns' names.
    started_ = true;
    const std::int64_t node = read_node(line, kColumns[kNode].what);
    place(line, node, {line.real(kColumns[kX].what), line.real(kColumns[kY].what)});
  }

  void read_header(const TableHeader& header) override { header.require(kY); }

  void read_row(const TableRow& row) override {
    if (!row.has(kX) && !row.has(kY)) return;
    const std::int64_t node = read_node(row, kNode);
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
  void place(const Source& source, std::int64_t node, const NodePosition& position) {
    if (std::isinf(position.x) || std::isinf(position.y)) {
      throw source.error(fmt::format("a coordinate of node {} is infinite", node));
    }
    const std::optional<Index> found = find_node(numbers_, node);
    if (!found) return;
    std::optional<NodePosition>& known = coordinates_[*found];
    if (known && *known != position) {
      throw source.error(fmt::format("node {} is given twice, in different places", node));
    }
    known = position;
  }

  std::span<const std::int64_t> numbers_;
  Coordinates coordinates_;
  TntpHeader header_;
  bool started_ = false;
};

class ZoneReader final : public ZoneRowReader {
 public:
  std::span<const TableColumn> columns() const override { return kColumns; }

  ZoneNodes finish(const std::string& path, std::int64_t last_line) const {
    if (choices_.empty()) throw error_at(path, last_line, "no node has a zone_id");
    ZoneNodes zones;
    std::map<std::int64_t, std::int64_t> zone_of;
    for (const auto& [zone, choice] : choices_) {
      if (choice.rival) {
        throw error_at(path, choice.rival->line,
                       fmt::format("zone {} has both node {} and node {}, but its trips need one: "
                                   "give that one alone the node_type 'centroid'",
                                   zone, choice.node, choice.rival->value));
      }
      if (const auto [other, fresh] = zone_of.emplace(choice.node, zone); !fresh) {
        throw error_at(path, choice.line,
                       fmt::format("node {} is in both zone {} and zone {}", choice.node,
                                   other->second, zone));
      }
      zones[zone] = choice.node;
    }
    return zones;
  }

 private:
  enum { kType = 2, kCentroid };
  static constexpr std::array<TableColumn, 4> kColumns = {{{"the node", "node node_id"},
                                                           {"the zone", "zone zone_id"},
                                                           {"the node type", "node_type", false},
                                                           {"is_centroid", "is_centroid", false}}};

  struct Choice {
    std::int64_t node;
    std::int64_t line;
    bool centroid;
    // Another node with as good a claim.
    std::optional<Tag<std::int64_t>> rival;
  };

  void add_member(std::int64_t zone, std::int64_t node, const TableRow& row) override {
    const bool centroid =
        lower_case(row.text(kType)) == "centroid" || (row.has(kCentroid) && row.truth(kCentroid));
    const Choice offer{node, row.line(), centroid, std::nullopt};
    Choice& choice = choices_.try_emplace(zone, offer).first->second;
    if (centroid && !choice.centroid) choice = offer;
    if (centroid == choice.centroid && node != choice.node && !choice.rival) {
      choice.rival = {node, row.line()};
    }
  }

  std::map<std::int64_t, Choice> choices_;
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
  ZoneReader reader;
  return reader.finish(path, read_table(comm, path, reader));
}

}  // namespace minty::traffic
