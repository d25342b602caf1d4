#include "drivers/jobs/traffic_views.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/output/plot/network_map.hpp"

namespace minty::cli {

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
  problem.for_each_pair(problem.link_costs(), offer);
  const Comm& comm = problem.set().layout().comm();
  for (const auto& some : comm.exchange(std::vector(comm.size(), std::exchange(worst, {})))) {
    std::for_each(some.begin(), some.end(), offer);
  }
  Worst result = {"The pairs of zones that add most to the relative gap, and what each adds.", {}};
  const traffic::Network& network = problem.network();
  for (const traffic::Pair& pair : worst) {
    result.entries.push_back({fmt::format("{} to {}, {:g} trips", network.node_name(pair.origin),
                                          network.node_name(pair.destination), pair.trips),
                              excess(pair) / problem.total_cost()});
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
    roads.push_back(
        {from->x, from->y, to->x, to->y, problem.link_flows()[a] / (flags.period * capacity)});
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
