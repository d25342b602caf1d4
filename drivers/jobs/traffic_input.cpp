#include "drivers/jobs/traffic_input.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace minty::cli {
namespace {

void warn_of_idle_options(const traffic::Network& network, const TrafficFlags& flags,
                          std::vector<std::string>& warnings) {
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
}

}  // namespace

TrafficInput read_traffic_input(const Comm& comm, const TrafficFlags& flags) {
  TrafficInput input = traffic::read_input(comm, {.network = flags.network,
                                                  .trips = flags.trips,
                                                  .classes = flags.classes,
                                                  .zones = flags.zones,
                                                  .nodes = flags.nodes,
                                                  .first_thru_node = flags.first_thru_node,
                                                  .through_zones = flags.through_zones,
                                                  .demand_scale = flags.demand_scale,
                                                  .toll_weight = flags.toll_weight,
                                                  .distance_weight = flags.distance_weight,
                                                  .default_capacity = flags.default_capacity,
                                                  .default_lanes = flags.default_lanes,
                                                  .default_speed = flags.default_speed,
                                                  .use = flags.use});
  // Only a table can lose a column by giving it a name that is not recognized.
  if (input.links_are_table) warn_of_idle_options(input.network, flags, input.warnings);
  return input;
}

}  // namespace minty::cli
