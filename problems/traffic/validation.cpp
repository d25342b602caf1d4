#include "problems/traffic/validation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "problems/traffic/charges.hpp"

namespace minty::traffic {
namespace {

bool is_node(const Network& network, Index node) { return node >= 0 && node < network.nodes(); }

void validate_class(const Network& network, const VehicleClass& vehicles) {
  if (std::ranges::any_of(vehicles.name, [](unsigned char c) { return c < ' '; })) {
    throw Error::input("its name must not hold a tab or a line break");
  }
  if (!(vehicles.pce > 0 && vehicles.pce < kInfinity)) {
    throw Error::input(fmt::format("its pce must be a positive number, not {}", vehicles.pce));
  }
  for (const double weight : {vehicles.toll_weight, vehicles.distance_weight}) {
    if (weight >= 0 && weight < kInfinity) continue;
    throw Error::input(fmt::format("its weights must be finite and not negative, not {}", weight));
  }
  for (const Index a : vehicles.closed_links) {
    if (a >= 0 && a < std::ssize(network.links)) continue;
    throw Error::input(fmt::format("the network has no link at position {} to close", a));
  }
  validate(network, vehicles.demand);
}

}  // namespace

void validate(const Network& network) {
  if (network.first_thru < 0 || network.first_thru > network.nodes()) {
    throw Error::input("the first through node lies outside the network");
  }
  for (const Link& link : network.links) {
    if (is_node(network, link.tail) && is_node(network, link.head)) continue;
    throw Error::input(fmt::format("link {} joins a node that the network lacks",
                                   &link - network.links.data() + 1));
  }
}

void validate(const Network& network, const AggregateCosts* costs) {
  if (costs == nullptr || costs->size() != static_cast<Index>(network.links.size())) {
    throw Error::input("the costs must have one entry for each link of the network");
  }
}

void validate(const Network& network, const Demand& demand) {
  for (const OriginDemand& trips : demand) {
    bool sound =
        is_node(network, trips.origin) && trips.amounts.size() == trips.destinations.size();
    for (std::size_t k = 0; sound && k < trips.amounts.size(); ++k) {
      sound = is_node(network, trips.destinations[k]) && trips.destinations[k] != trips.origin &&
              trips.amounts[k] > 0 && trips.amounts[k] < kInfinity;
    }
    if (sound) continue;
    throw Error::input(
        fmt::format("entry {} of the demand needs positive, finite trips from a node "
                    "of the network to others",
                    &trips - demand.data() + 1));
  }
}

void validate(const Network& network, std::span<const VehicleClass> classes) {
  if (classes.empty()) throw Error::input("there must be at least one class of vehicles");
  std::set<std::string_view> names;
  for (const VehicleClass& vehicles : classes) {
    if (!names.insert(vehicles.name).second || (classes.size() > 1 && vehicles.name.empty())) {
      throw Error::input(
          fmt::format("class {} needs a name of its own", &vehicles - classes.data() + 1));
    }
    try {
      validate_class(network, vehicles);
    } catch (const Error& error) {
      if (vehicles.name.empty()) throw;
      throw Error::input(fmt::format("class {}: {}", vehicles.name, error.what()));
    }
  }
}

void validate(const Network& network, std::span<const VehicleClass> classes,
              const AggregateCosts& costs) {
  for (const VehicleClass& vehicles : classes) {
    const Charges charges(network, vehicles);
    if (std::ranges::none_of(charges.by_link(), [](double charge) { return charge < 0; })) continue;
    const std::vector<double> cost =
        charges.added_to(costs_at(costs, std::vector<double>(costs.size())));
    const auto least = std::ranges::min_element(cost);
    if (*least >= 0) continue;
    throw Error::input(fmt::format("{} costs class {} {} when empty: costs must not be negative",
                                   network.link_name(least - cost.begin()), vehicles.name, *least));
  }
}

}  // namespace minty::traffic
