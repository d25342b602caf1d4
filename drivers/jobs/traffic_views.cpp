#include "drivers/jobs/traffic_views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "drivers/output/plot/network_map.hpp"

namespace minty::cli {

TripAccount::TripAccount(const TrafficInput& input)
    : within_zones(input.trips_within_zones), without_route(input.trips_without_route) {
  for (const traffic::VehicleClass& vehicles : input.classes) {
    assigned_by_class.push_back(traffic::count_trips(vehicles.demand));
  }
}

double TripAccount::assigned() const {
  return std::accumulate(assigned_by_class.begin(), assigned_by_class.end(), 0.0);
}

void TripAccount::add_to(std::vector<Figure>& figures) const {
  figures.push_back({"trips_assigned", "Trips assigned", assigned()});
  figures.push_back({"trips_within_zones", "Within one zone", within_zones});
  figures.push_back({"trips_without_route", "Without a route", without_route});
}

std::string title_of(const TrafficInput& input, const TrafficFlags& flags) {
  std::int64_t pairs = 0;
  for (const traffic::VehicleClass& vehicles : input.classes) {
    for (const traffic::OriginDemand& origin : vehicles.demand) pairs += std::ssize(origin.amounts);
  }
  // Those made up for zones have negative numbers.
  const std::int64_t nodes =
      std::ranges::count_if(input.network.node_numbers, [](std::int64_t n) { return n >= 0; });
  const std::size_t classes = input.classes.size();
  return fmt::format("{} with {} costs: {}, {}, {:.9g} trips in {}{}",
                     flags.objective == Objective::user ? "Traffic equilibrium" : "System optimum",
                     flags.model == CostModel::bpr ? "BPR" : "priority-junction",
                     counted(nodes, "node"), counted(input.network.count_listed(), "link"),
                     TripAccount(input).assigned(), counted(pairs, "origin-destination pair"),
                     classes > 1 ? fmt::format(" of {} classes", classes) : "");
}

void add_class_figures(const traffic::TrafficProblem& problem, const TripAccount& account,
                       std::vector<Figure>& figures) {
  for (int k = 0; problem.has_classes() && k < problem.count_classes(); ++k) {
    const std::string& name = problem.vehicle_class(k).name;
    figures.push_back(
        {"class_" + name + "_trips", "Trips of " + name, account.assigned_by_class[k]});
    figures.push_back(
        {"class_" + name + "_cost", "Cost of " + name, traffic::class_cost(problem, k)});
  }
}

Worst worst_pairs(traffic::TrafficProblem& problem) {
  constexpr std::size_t kListed = 10;
  const auto excess = [](const traffic::Pair& pair) {
    return pair.trips * (pair.mean_cost - pair.least_cost);
  };
  std::vector<traffic::Pair> worst;
  const auto offer = [&](const traffic::Pair& pair) {
    if (!(excess(pair) > (worst.size() < kListed ? 0 : excess(worst.back())))) return;
    const auto less_bad = [&](const traffic::Pair& other) { return excess(other) < excess(pair); };
    worst.insert(std::find_if(worst.begin(), worst.end(), less_bad), pair);
    if (worst.size() > kListed) worst.pop_back();
  };
  double total = 0;
  problem.for_each_pair(problem.perceived_costs(), [&](const traffic::Pair& pair) {
    total += pair.trips * pair.mean_cost;
    offer(pair);
  });
  const Comm& comm = problem.set().layout().comm();
  total = comm.sum(total);
  for (const auto& some : comm.exchange(std::vector(comm.size(), std::exchange(worst, {})))) {
    std::for_each(some.begin(), some.end(), offer);
  }
  Worst result = {"The pairs of zones that add most to the relative gap, and what each adds.", {}};
  const traffic::Network& network = problem.network();
  for (const traffic::Pair& pair : worst) {
    const std::string& name = problem.vehicle_class(pair.vehicle_class).name;
    result.entries.push_back({fmt::format("{} to {}, {:g} trips{}", network.node_name(pair.origin),
                                          network.node_name(pair.destination), pair.trips,
                                          name.empty() ? "" : " of class " + name),
                              excess(pair) / total});
  }
  return result;
}

Finding to_finding(const traffic::FlowCheck& check, double balance_tolerance) {
  Finding finding;
  finding.accuracy = {check.relative_gap, check.relative_gap};
  // The gap is the difference of two sums, which a solver may have taken in another order.
  finding.rounding = 1e-14;
  if (check.detour.size > finding.rounding) finding.worst = check.detour.where;
  if (check.negative.size > 0)
    finding.faults.push_back("flow is negative on " + check.negative.where);
  if (check.imbalance.size > balance_tolerance) {
    finding.faults.push_back("flow does not match the demand at " + check.imbalance.where);
  }
  if (check.through.size > balance_tolerance) {
    finding.faults.push_back("traffic passes through closed zones: " + check.through.where);
  }
  if (check.stranded.size > balance_tolerance) {
    finding.faults.push_back("no loaded links carry the trips from " + check.stranded.where);
  }
  if (check.trespass.size > 0) {
    finding.faults.push_back("vehicles take links that are closed to them: " +
                             check.trespass.where);
  }
  if (check.miscount.size > balance_tolerance) {
    finding.faults.push_back("the classes do not add up to the volume on " + check.miscount.where);
  }
  finding.caveat = "link flows cannot show that each trip has its own route";
  finding.figures = {{"total_cost", "Total cost", check.total_cost},
                     {"imbalance", "Imbalance", check.imbalance.size, 4},
                     {"through_traffic", "Through traffic", check.through.size, 4},
                     {"negative_flow", "Negative flow", check.negative.size, 4}};
  return finding;
}

std::string draw_loads(const traffic::TrafficProblem& problem, const traffic::Coordinates& places,
                       const TrafficFlags& flags) {
  const std::vector<traffic::Link>& links = problem.network().links;
  std::vector<plot::Road> roads;
  std::int64_t unplaced = 0;
  for (Index a = 0; a < std::ssize(links) && !places.empty(); ++a) {
    const auto& from = places[links[a].tail];
    const auto& to = places[links[a].head];
    if (!(from && to) && problem.network().place_of(a) >= 0) ++unplaced;
    if (!from || !to) continue;
    const double capacity =
        links[a].type == 0 ? flags.minor_capacity.value_or(links[a].capacity) : links[a].capacity;
    roads.push_back({from->x, from->y, to->x, to->y,
                     (problem.link_flows()[a] + links[a].preload) / (flags.period * capacity)});
  }
  if (roads.empty()) return {};
  std::string note = "Each direction is drawn on its right-hand side.";
  if (unplaced > 0) {
    note += fmt::format(" Left out, for lack of coordinates: {}.", counted(unplaced, "link"));
  }
  return plot::network_map(roads, note);
}

std::string format_toll_derivatives(const traffic::Network& network,
                                    const traffic::TollDerivatives& derivatives,
                                    double toll_weight) {
  std::string text = "# Minty toll derivatives, version 1\nFrom\tTo\tPerCost\tPerToll\n";
  for (Index place = 0; place < network.count_listed(); ++place) {
    const auto [tail, head, a] = network.listed(place);
    const double by_cost = a < 0 ? 0 : derivatives.by_cost[a];
    text += fmt::format("{}\t{}\t{}\t{}\n", tail, head, by_cost,
                        toll_weight > 0 ? toll_weight * by_cost : 0);
  }
  return text;
}

}  // namespace minty::cli
