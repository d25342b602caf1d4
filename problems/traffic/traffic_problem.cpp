#include "problems/traffic/traffic_problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "problems/traffic/routes/generation.hpp"
#include "problems/traffic/validation.hpp"

namespace minty::traffic {

class TrafficProblem::State : public RouteGeneration {
 public:
  using RouteGeneration::RouteGeneration;

  const Fleet& fleet(int vehicle_class) const {
    if (vehicle_class >= 0 && vehicle_class < std::ssize(fleets)) return fleets[vehicle_class];
    throw Error::input(fmt::format("there is no class at position {}", vehicle_class));
  }
};

TrafficProblem::TrafficProblem(const Comm& comm, Network network, const Demand& demand,
                               std::shared_ptr<const AggregateCosts> costs) {
  comm.together([&] {
    validate(network, costs.get());
    validate(network);
    validate(network, demand);
  });
  std::vector<Fleet> fleets;
  fleets.emplace_back(comm, network, VehicleClass(), demand);
  state_ = std::make_unique<State>(comm, std::move(network), std::move(costs), std::move(fleets));
}

TrafficProblem::TrafficProblem(const Comm& comm, Network network,
                               std::shared_ptr<const AggregateCosts> costs,
                               const std::vector<VehicleClass>& classes) {
  comm.together([&] {
    validate(network, costs.get());
    validate(network);
    validate(network, classes);
    validate(network, classes, *costs);
  });
  std::vector<Fleet> fleets = fleets_of(comm, network, classes);
  state_ = std::make_unique<State>(comm, std::move(network), std::move(costs), std::move(fleets));
}

TrafficProblem::~TrafficProblem() = default;

void TrafficProblem::set_demand(const Demand& demand) {
  if (count_classes() > 1) {
    throw Error::input("each class has a demand of its own: give them with set_classes");
  }
  state_->comm.together([&] { validate(network(), demand); });
  std::vector<Fleet> fleets;
  fleets.emplace_back(state_->comm, network(), vehicle_class(0), demand);
  state_->replace_fleets(std::move(fleets));
}

void TrafficProblem::set_classes(const std::vector<VehicleClass>& classes) {
  state_->comm.together([&] {
    validate(network(), classes);
    validate(network(), classes, costs());
  });
  state_->replace_fleets(fleets_of(state_->comm, network(), classes));
}

void TrafficProblem::set_costs(std::shared_ptr<const AggregateCosts> costs) {
  state_->comm.together([&] { validate(network(), costs.get()); });
  state_->costs = std::move(costs);
}

std::int64_t TrafficProblem::start_from(const std::function<void(const RouteVisitor&)>& list) {
  return state_->start_from(list);
}

void TrafficProblem::for_each_pair(std::span<const double> link_costs,
                                   const std::function<void(const Pair&)>& visit) {
  const auto require_sound = [](bool sound) {
    if (sound) return;
    throw Error::input("pricing the pairs takes a finite cost of 0 or more for each link");
  };
  require_sound(link_costs.size() == network().links.size() &&
                std::ranges::all_of(link_costs, [](double c) { return c >= 0 && c < kInfinity; }));
  for (int k = 0; k < count_classes(); ++k) {
    const Fleet& fleet = state_->fleets[k];
    const std::vector<double> costs = fleet.charges.added_to(link_costs);
    require_sound(std::ranges::all_of(costs, [](double c) { return c >= 0; }));
    state_->pricing().survey(fleet.store, fleet.share.demand, costs, [&](Pair pair) {
      pair.vehicle_class = k;
      visit(pair);
    });
  }
}

const Network& TrafficProblem::network() const { return state_->network; }
int TrafficProblem::count_classes() const { return static_cast<int>(state_->fleets.size()); }
const VehicleClass& TrafficProblem::vehicle_class(int k) const { return state_->fleet(k).kind; }
std::span<const double> TrafficProblem::link_flows() const { return state_->loading.volumes; }
std::span<const double> TrafficProblem::link_costs() const { return state_->loading.costs; }
double TrafficProblem::total_cost() const { return state_->loading.total_cost; }
const Simplices& TrafficProblem::set() const { return state_->variables.set; }
std::span<const double> TrafficProblem::offset() const { return state_->variables.offset; }
std::span<const double> TrafficProblem::own_costs() const { return state_->variables.own_costs; }
const AggregateCosts& TrafficProblem::costs() const { return *state_->costs; }
Vector TrafficProblem::start() const { return state_->point(); }
double TrafficProblem::regenerate(Vector& x) { return state_->regenerate(x); }
void TrafficProblem::restore_best(Vector& x) { state_->restore_best(x); }

std::vector<VehicleClass> TrafficProblem::classes() const {
  std::vector<VehicleClass> kinds;
  for (const Fleet& fleet : state_->fleets) kinds.push_back(fleet.kind);
  return kinds;
}

std::span<const double> TrafficProblem::class_flows(int k) const {
  return state_->loading.vehicles[&state_->fleet(k) - state_->fleets.data()];
}

std::span<const double> TrafficProblem::perceived_costs() const {
  return state_->loading.perceived_costs;
}

std::shared_ptr<const SparseRows> TrafficProblem::columns() const {
  return state_->variables.columns;
}

std::int64_t TrafficProblem::count_routes() const {
  std::int64_t count = 0;
  for (const Fleet& fleet : state_->fleets) count += fleet.store.count_routes();
  return state_->comm.total(count);
}

std::vector<Index> TrafficProblem::origins(int vehicle_class) const {
  std::vector<Index> nodes;
  for (const OriginDemand& trips : state_->fleet(vehicle_class).share.demand) {
    nodes.push_back(trips.origin);
  }
  return nodes;
}

int TrafficProblem::route_parts() const {
  int parts = 0;
  for (const Fleet& fleet : state_->fleets) parts += fleet.share.rounds();
  return parts;
}

void TrafficProblem::for_each_route(int part, const RouteVisitor& visit) const {
  const std::vector<Fleet>& fleets = state_->fleets;
  int k = 0;
  for (; k + 1 < count_classes() && part >= fleets[k].share.rounds(); ++k) {
    part -= fleets[k].share.rounds();
  }
  const OriginShare& share = fleets[k].share;
  const std::vector<double> costs = fleets[k].charges.added_to(link_costs());
  fleets[k].store.visit(
      network(), share.demand, share.round_starts.at(part), share.round_starts.at(part + 1),
      [&](std::size_t origin, Index pair, double flow, std::span<const Index> links) {
        double cost = 0;
        for (const Index a : links) cost += costs[a];
        const OriginDemand& trips = share.demand[origin];
        visit({trips.origin, trips.destinations[pair], flow, cost, links, k});
      });
}

void TrafficProblem::for_each_route(const RouteVisitor& visit) const {
  for (int part = 0; part < route_parts(); ++part) for_each_route(part, visit);
}

}  // namespace minty::traffic
