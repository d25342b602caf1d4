#include "drivers/jobs/traffic_input.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "problems/traffic/files/input_files.hpp"
#include "problems/traffic/files/zone_check.hpp"
#include "problems/traffic/tntp.hpp"

namespace minty::cli {
namespace {

std::vector<std::string> idle_options(const traffic::Network& network, const TrafficFlags& flags) {
  std::vector<std::string> warnings;
  const auto check = [&](bool given, const char* option, const char* need, auto has) {
    if (!given || std::any_of(network.links.begin(), network.links.end(), has)) return;
    warnings.push_back(fmt::format("{} has no effect, since no link has {}", option, need));
  };
  using traffic::Link;
  check(flags.toll_weight > 0, "--toll-weight", "a toll",
        [](const Link& a) { return a.toll != 0; });
  check(flags.distance_weight > 0, "--distance-weight", "a length",
        [](const Link& a) { return a.length != 0; });
  check(flags.model == CostModel::priority, "--cost priority", "type 0",
        [](const Link& a) { return a.type == 0; });
  return warnings;
}

}  // namespace

TrafficInput read_traffic_input(const Comm& comm, const TrafficFlags& flags) {
  auto [network, is_table] = traffic::read_network_file(comm, flags.network);
  if (flags.first_thru_node) traffic::set_first_thru_node(network, *flags.first_thru_node);
  traffic::ZoneNodes zones;
  if (!flags.zones.empty()) zones = traffic::read_zones(comm, flags.zones);
  auto [demand, is_gmns] =
      traffic::read_trip_file(comm, flags.trips, network, flags.demand_scale.value_or(1), zones);
  if (zones.empty()) {
    const std::vector<std::string> tables = {
        is_gmns ? traffic::node_table_beside(comm, flags.trips) : "", flags.nodes,
        is_table ? traffic::node_table_beside(comm, flags.network) : ""};
    traffic::check_zones_are_nodes(comm, tables, flags.trips, network, demand);
  }
  TrafficInput input;
  // Only a table can lose a column by giving it a name that is not recognized.
  if (is_table) input.warnings = idle_options(network, flags);
  input.network = std::move(network);
  input.classes.push_back({.demand = std::move(demand)});
  return input;
}

}  // namespace minty::cli
