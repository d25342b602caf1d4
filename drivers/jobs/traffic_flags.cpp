#include <fmt/core.h>

#include <limits>

#include "drivers/jobs/sources.hpp"

namespace minty::cli {

void TrafficFlags::declare_model(Flags& flags) {
  flags.choice("--cost", model, {{"bpr", CostModel::bpr}, {"priority", CostModel::priority}},
               "The link costs");
  flags.real("--period", "H", period, Range::positive,
             "The hours over which the demand travels (default 1)");
  flags.real("--minor-capacity", "C", minor_capacity, Range::positive,
             "The hourly capacity of a link that yields, for --cost priority");
  flags.real("--toll-weight", "W", toll_weight, Range::nonnegative,
             "The cost of a unit of toll (default 0)");
  flags.real("--distance-weight", "W", distance_weight, Range::nonnegative,
             "The cost of a unit of length (default 0)");
  flags.real("--demand-scale", "S", demand_scale, Range::positive,
             "Multiply all demand by S (default 1)");
  flags.choice("--objective", objective, {{"user", Objective::user}, {"system", Objective::system}},
               "Each traveller's least cost, or the least total cost");
  flags.choice("--unreachable", skip_unreachable, {{"fail", false}, {"skip", true}},
               "What to do about trips that have no route");
  declare_reading(flags);
}

void TrafficFlags::declare_reading(Flags& flags) {
  flags.text("--classes", "FILE", classes, "A CSV table of vehicle classes, in place of TRIPS");
  flags.whole("--first-thru-node", "N", first_thru_node, std::numeric_limits<std::int64_t>::max(),
              "No route passes through a node numbered below N (default: as the network says)");
  flags.text("--zones", "FILE", zones,
             "A CSV table with node_id and zone_id (default: node.csv beside a table of links)");
  flags.choice("--through-zones", through_zones, {{"allow", true}, {"forbid", false}},
               "Routes through the nodes of zones (default: as the files suggest)");
  flags.real("--default-capacity", "C", default_capacity, Range::positive,
             "The hourly capacity of a lane, where a table of links gives none");
  flags.real("--default-lanes", "N", default_lanes, Range::positive,
             "The number of lanes, where a table of links gives none (default 1)");
  flags.real("--default-speed", "S", default_speed, Range::positive,
             "The free speed, where a table of links gives neither it nor a time");
  flags.text("--use", "NAME", use, "What the trips are to a table's allowed_uses (default car)");
}

// Goes through the flag itself, which checks the value.
void TrafficFlags::set_amount(const std::string& name, double value) {
  Flags flags;
  declare_model(flags);
  std::string names;
  for (const Flags::Flag& flag : flags.all()) {
    const bool is_amount =
        flag.placeholder != "NAME" && flag.placeholder != "FILE" && flag.placeholder != "N";
    if (flag.name.starts_with("--default-")) continue;
    if (!is_amount || (flag.name == "--minor-capacity" && !minor_capacity)) continue;
    if (flag.name == "--" + name) return flag.read(fmt::format("{}", value));
    names += (names.empty() ? "" : ", ") + flag.name.substr(2);
  }
  throw Error::input(fmt::format("this network has no '{}' to vary; it has: {}", name, names));
}

void TrafficFlags::require_consistent() const {
  if (model == CostModel::priority && !minor_capacity) {
    throw Error::input(
        "--cost priority needs --minor-capacity, the hourly capacity of a link that yields");
  }
  if (model == CostModel::bpr && minor_capacity) {
    throw Error::input("--minor-capacity has no effect without --cost priority");
  }
  if (!toll_derivatives.empty() && (!classes.empty() || objective == Objective::system)) {
    throw Error::input("--toll-derivatives does not go with --classes or --objective system");
  }
}

traffic::CostOptions TrafficFlags::cost_options(const traffic::Network& roads) const {
  if (!classes.empty()) return {period, 0, 0};
  return {period, toll_weight.value_or(roads.stated_toll_weight.value_or(0)),
          distance_weight.value_or(roads.stated_distance_weight.value_or(0))};
}

std::shared_ptr<const AggregateCosts> TrafficFlags::make_costs(
    const traffic::Network& roads) const {
  const traffic::CostOptions costs = cost_options(roads);
  if (objective == Objective::system) {
    return model == CostModel::bpr
               ? std::make_shared<traffic::MarginalCosts>(roads, costs)
               : std::make_shared<traffic::MarginalCosts>(roads, costs, minor_capacity.value());
  }
  if (model == CostModel::bpr) return std::make_shared<traffic::BprCosts>(roads, costs);
  return std::make_shared<traffic::PriorityCosts>(roads, costs, minor_capacity.value());
}

}  // namespace minty::cli
