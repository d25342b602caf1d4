#include "problems/traffic/files/node_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "minty/io/csv_syntax.hpp"

namespace minty::traffic {
namespace {

class NodeTableReader final : public TableReader {
 public:
  NodeTableReader(const std::string& path, bool was_given)
      : table{path, was_given, false, {}, {}} {}

  std::span<const TableColumn> columns() const override { return kColumns; }

  void read_line(Line& line) override {
    throw line.error("zones need a CSV table with the columns node_id and zone_id");
  }

  void read_header(const TableHeader& header) override {
    has_header = true;
    // The second column only has to show that the table tells of zones.
    has_zones_ = header.names[kZone].find("zone") != std::string_view::npos ||
                 header.names[kZone].starts_with("taz");
    table.is_doubtful = !table.was_given && (header.names[kNode] != "node_id" ||
                                             (has_zones_ && header.names[kZone] != "zone_id"));
  }

  void read_row(const TableRow& row) override {
    has_rows = true;
    const std::string type = column_key(row.text(kType));
    const bool is_centroid = type == "centroid" || type == "zonecentroid" ||
                             type == "centroidnode" ||
                             (row.has_value(kCentroid) && row.truth(kCentroid));
    std::optional<Id> zone;
    // Files mark a node outside all zones by an empty cell, 0 or -1.
    if (has_zones_ && row.has_value(kZone)) zone = read_id(row, kZone);
    if (zone && !zone->number && row.is_integer(kZone) && row.integer(kZone) < 0) zone.reset();
    if (!zone && !is_centroid) return;
    const bool is_zero = zone && zone->number == 0;
    NodeTable::Member member = {read_id(row, kNode), std::move(zone), is_centroid, row.line()};
    if (is_zero) {
      table.in_zone_zero.push_back(member);
      member.zone.reset();
    }
    if (!is_zero || is_centroid) table.members.push_back(std::move(member));
  }

  NodeTable table;
  bool has_header = false;
  bool has_rows = false;

 private:
  enum { kNode, kZone, kType, kCentroid };
  static constexpr std::array<TableColumn, 4> kColumns = {
      {{"the node", "node_id", true, "node id"},
       {"the zone", "zone_id", true, "zone taz taz_id node_type is_centroid"},
       {"the node type", "node_type", false},
       {"is_centroid", "is_centroid", false}}};

  bool has_zones_ = false;
};

}  // namespace

NodeTable read_node_table(const Comm& comm, const std::string& path) {
  NodeTableReader reader(path, true);
  const std::int64_t last_line = read_table(comm, path, reader);
  if (reader.table.members.empty()) throw error_at(path, last_line, "no node has a zone_id");
  return std::move(reader.table);
}

NodeTable find_node_table(const Comm& comm, const std::vector<std::string>& paths,
                          Remarks& remarks) {
  for (auto path = paths.begin(); path != paths.end(); ++path) {
    std::error_code ignored;
    // A pipe could not be read again.
    const bool wanted = comm.is_root() && std::find(paths.begin(), path, *path) == path &&
                        std::filesystem::is_regular_file(*path, ignored);
    if (!comm.any(wanted)) continue;
    remarks.files.push_back(*path);
    NodeTableReader reader(*path, false);
    try {
      read_table(comm, *path, reader);
    } catch (const Error& error) {
      // It was not given as a table of zones, so it need not be one.
      if (error.kind() != Error::Kind::input || (reader.has_header && !reader.table.is_doubtful))
        throw;
      if (reader.has_header)
        remarks.warnings.push_back(fmt::format("no zones are taken from {}", error.what()));
      continue;
    }
    if (!reader.table.members.empty()) return std::move(reader.table);
    if (reader.has_header && !reader.has_rows)
      remarks.warnings.push_back(*path + ": the table has no rows, so it gives no zones");
  }
  return {};
}

}  // namespace minty::traffic
