#include "problems/traffic/files/zone_check.hpp"

#include <fmt/core.h>

#include <array>
#include <filesystem>
#include <map>

#include "problems/traffic/files/tntp_header.hpp"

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

}  // namespace

std::string node_table_beside(const Comm& comm, const std::string& path) {
  std::string found;
  if (comm.is_root()) {
    const std::filesystem::path folder = std::filesystem::path(path).parent_path();
    std::error_code failure;
    for (std::filesystem::directory_iterator file(folder.empty() ? "." : folder, failure), end;
         !failure && file != end; file.increment(failure)) {
      const std::string name = lower_case(file->path().filename().string());
      if (name == "node.csv" || name == "node.csv.gz") found = folder / file->path().filename();
    }
  }
  comm.broadcast(found);
  return found;
}

void check_zones_are_nodes(const Comm& comm, const std::string& table,
                           const std::string& trips_path, const Network& network,
                           const Demand& demand) {
  // A pipe could not be read again.
  std::error_code ignored;
  if (!comm.any(comm.is_root() && std::filesystem::is_regular_file(table, ignored))) return;
  MemberReader reader;
  try {
    read_table(comm, table, reader);
  } catch (const Error&) {
    return;  // It was not given as a table of zones, so it need not be one.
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
