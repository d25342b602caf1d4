#include "drivers/jobs/traffic_input.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "problems/traffic/traffic_problem.hpp"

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

void skip_unreachable(TrafficInput& input) {
  constexpr std::size_t kListed = 5;
  const std::vector<traffic::Pair> pairs =
      traffic::remove_unreachable(input.network, input.classes);
  if (pairs.empty()) return;
  for (const traffic::Pair& pair : pairs) input.trips_without_route += pair.trips;
  std::string listed;
  for (const traffic::Pair& pair : std::span(pairs).first(std::min(kListed, pairs.size()))) {
    const std::string& name = input.classes[pair.vehicle_class].name;
    listed +=
        fmt::format("{}{} to {} ({:g}{})", listed.empty() ? "" : ", ",
                    input.network.node_name(pair.origin), input.network.node_name(pair.destination),
                    pair.trips, name.empty() ? "" : " of class " + name);
  }
  if (pairs.size() > kListed) listed += fmt::format(", and {} more", pairs.size() - kListed);
  input.warnings.push_back(
      fmt::format("{:g} trips in {} pair{} of zones have no route, and are left out: {}",
                  input.trips_without_route, pairs.size(), pairs.size() == 1 ? "" : "s", listed));
}

}  // namespace

TrafficInput fit_to_flags(traffic::Input files, const TrafficFlags& flags) {
  TrafficInput input = {std::move(files)};
  // Only a table can lose a column by giving it a name that is not recognized.
  if (input.links_are_table) warn_of_idle_options(input.network, flags, input.warnings);
  if (flags.skip_unreachable) skip_unreachable(input);
  if (flags.objective != Objective::system) return input;
  if (flags.model == CostModel::priority) {
    input.warnings.emplace_back(
        "at priority junctions the total cost is not convex, so the system optimum may be a local "
        "one");
  }
  const auto differs = [&](const traffic::VehicleClass& k) {
    return k.pce != input.classes.front().pce;
  };
  if (std::ranges::any_of(input.classes, differs)) {
    input.notes.emplace_back(
        "the system optimum counts each vehicle's cost by its car equivalents");
  }
  return input;
}

TrafficInput read_traffic_input(const Comm& comm, const TrafficFlags& flags) {
  traffic::Input files = traffic::read_input(comm, {.network = flags.network,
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
  return fit_to_flags(std::move(files), flags);
}

}  // namespace minty::cli
