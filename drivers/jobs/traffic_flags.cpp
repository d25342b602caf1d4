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
  flags.whole("--first-thru-node", "N", first_thru_node, std::numeric_limits<std::int64_t>::max(),
              "No route passes through a node numbered below N (default: as the network says)");
  flags.text("--zones", "FILE", zones,
             "A CSV table with node_id and zone_id, where the two differ");
}

// Goes through the flag itself, which checks the value.
void TrafficFlags::set_amount(const std::string& name, double value) {
  Flags flags;
  declare_model(flags);
  std::string names;
  for (const Flags::Flag& flag : flags.all()) {
    const bool is_amount =
        flag.placeholder != "NAME" && flag.placeholder != "FILE" && flag.placeholder != "N";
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
}

traffic::CostOptions TrafficFlags::cost_options(const traffic::Network& roads) const {
  return {period, toll_weight.value_or(roads.stated_toll_weight.value_or(0)),
          distance_weight.value_or(roads.stated_distance_weight.value_or(0))};
}

std::shared_ptr<const AggregateCosts> TrafficFlags::make_costs(
    const traffic::Network& roads) const {
  const traffic::CostOptions costs = cost_options(roads);
  if (model == CostModel::bpr) return std::make_shared<traffic::BprCosts>(roads, costs);
  return std::make_shared<traffic::PriorityCosts>(roads, costs, minor_capacity.value());
}

}  // namespace minty::cli
