#include "problems/traffic/files/zone_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <map>

#include "problems/traffic/files/zone_rows.hpp"

namespace minty::traffic {
namespace {

// Finds a node of each zone: the one with the zone's own number, if that is in the zone.
class MemberReader final : public ZoneRowReader {
 public:
  std::span<const TableColumn> columns() const override { return kColumns; }

  std::map<std::int64_t, std::int64_t> members;

 private:
  // Only GMNS's own names, since nobody has said that this table is about these zones.
  static constexpr std::array<TableColumn, 2> kColumns = {
      {{"the node", "node_id"}, {"the zone", "zone_id"}}};

  void add_member(std::int64_t zone, std::int64_t node, const TableRow& /*row*/) override {
    const auto member = members.try_emplace(zone, node).first;
    if (node == zone) member->second = node;
  }
};

void check_node_table(const Comm& comm, const std::string& table, const std::string& trips_path,
                      const Network& network, const Demand& demand) {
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

void check_zones_are_nodes(const Comm& comm, const std::vector<std::string>& tables,
                           const std::string& trips_path, const Network& network,
                           const Demand& demand) {
  for (auto table = tables.begin(); table != tables.end(); ++table) {
    std::error_code ignored;
    const auto is_same = [&](const std::string& other) {
      return std::filesystem::equivalent(other, *table, ignored);
    };
    // A pipe could not be read again.
    const bool wanted = comm.is_root() && std::filesystem::is_regular_file(*table, ignored) &&
                        std::none_of(tables.begin(), table, is_same);
    if (comm.any(wanted)) check_node_table(comm, *table, trips_path, network, demand);
  }
}

}  // namespace minty::traffic
