#include "problems/traffic/zone_check.hpp"

#include <fmt/core.h>

#include <array>
#include <filesystem>
#include <map>

#include "problems/traffic/tntp_header.hpp"

namespace minty::traffic {
namespace {

// Finds a node of each zone: the one with the zone's own number, if that is in the zone.
class MemberReader final : public TableReader {
 public:
  std::span<const TableColumn> columns() const override { return kColumns; }
  void read_line(Line& line) override { throw line.error("this is no table of zones"); }
  void read_header(const TableHeader& /*header*/) override {}
  void read_row(const TableRow& row) override {
    if (!row.has(kZone) || row.integer(kZone) <= 0) return;
    const std::int64_t node = read_node(row, kNode);
    const auto member = members.try_emplace(row.integer(kZone), node).first;
    if (node == member->first) member->second = node;
  }

  std::map<std::int64_t, std::int64_t> members;

 private:
  enum { kNode, kZone };
  static constexpr std::array<TableColumn, 2> kColumns = {
      {{"the node", "node_id"}, {"the zone", "zone_id"}}};
};

// Empty if there is none.
std::string node_table_beside(const Comm& comm, const std::string& path) {
  std::string found;
  for (const char* name : {"node.csv.gz", "node.csv"}) {
    const std::filesystem::path table = std::filesystem::path(path).replace_filename(name);
    std::error_code ignored;
    if (comm.is_root() && std::filesystem::is_regular_file(table, ignored)) found = table;
  }
  comm.broadcast(found);
  return found;
}

}  // namespace

void check_zones_are_nodes(const Comm& comm, const std::string& trips_path, const Network& network,
                           const Demand& demand) {
  const std::string table = node_table_beside(comm, trips_path);
  if (table.empty()) return;
  MemberReader reader;
  try {
    read_table(comm, table, reader);
  } catch (const Error&) {
    return;  // Nobody asked for this file, so its own flaws are no error.
  }
  const auto check = [&](Index position) {
    const auto member = reader.members.find(network.node_numbers[position]);
    if (member == reader.members.end() || member->first == member->second) return;
    throw Error::input(
        fmt::format("{0}: zone {1} would be taken for node {1}, but {2} puts it at node {3}: give "
                    "that table with --zones, or move it away if it does not belong to these trips",
                    trips_path, member->first, table, member->second));
  };
  for (const OriginDemand& trips : demand) {
    check(trips.origin);
    for (const Index destination : trips.destinations) check(destination);
  }
}

}  // namespace minty::traffic
