#include "problems/traffic/results.hpp"

#include <fmt/format.h>

#include <iterator>

#include "problems/traffic/charges.hpp"
#include "problems/traffic/files/names.hpp"

namespace minty::traffic {
namespace {

void append_route(std::string& text, const TrafficProblem& problem, const Route& route) {
  if (problem.has_classes()) text += problem.vehicle_class(route.vehicle_class).name + '\t';
  const RouteNames names = name_route(problem.network(), route.links);
  fmt::format_to(std::back_inserter(text), "{}\t{}\t{}\t{}\t{}\t{}\n", names.origin,
                 names.destination, route.flow, route.cost, names.nodes, names.links);
}

}  // namespace

double class_cost(const TrafficProblem& problem, int k) {
  const Charges charges(problem.network(), problem.vehicle_class(k));
  return total_over_links(problem.class_flows(k), charges.added_to(problem.link_costs()));
}

double beckmann_objective(const TrafficProblem& problem, const BprCosts& costs) {
  double objective = costs.objective(problem.link_flows());
  for (int k = 0; k < problem.count_classes(); ++k) {
    const VehicleClass& vehicles = problem.vehicle_class(k);
    const Charges charges(problem.network(), vehicles);
    if (charges.by_link().empty()) continue;
    objective += vehicles.pce * total_over_links(problem.class_flows(k), charges.by_link());
  }
  return objective;
}

void write_flows(OutputFile& file, const TrafficProblem& problem) {
  const Network& network = problem.network();
  const std::span<const double> flows = problem.link_flows();
  const std::span<const double> costs = problem.link_costs();
  std::string text;
  file.comm().together([&] {
    if (!file.comm().is_root()) return;
    const int classes = problem.has_classes() ? problem.count_classes() : 0;
    const auto out = std::back_inserter(text);
    text = "From\tTo\tVolume\tCost";
    for (int k = 0; k < classes; ++k) text += '\t' + problem.vehicle_class(k).name;
    text += '\n';
    for (Index place = 0; place < network.count_listed(); ++place) {
      const auto [tail, head, a] = network.listed(place);
      fmt::format_to(out, "{}\t{}\t{}\t{}", tail, head, a < 0 ? 0 : flows[a], a < 0 ? 0 : costs[a]);
      for (int k = 0; k < classes; ++k)
        fmt::format_to(out, "\t{}", a < 0 ? 0 : problem.class_flows(k)[a]);
      text += '\n';
    }
  });
  file.write(text);
}

void write_paths(OutputFile& file, const TrafficProblem& problem) {
  std::string text;
  if (file.comm().is_root()) {
    text = problem.has_classes() ? "# Minty route flows, version 2\nClass\t"
                                 : "# Minty route flows, version 1\n";
    text += "Origin\tDestination\tFlow\tCost\tNodes\tLinks\n";
  }
  for (int part = 0; part < problem.route_parts(); ++part) {
    file.comm().together([&] {
      problem.for_each_route(part, [&](const Route& route) { append_route(text, problem, route); });
    });
    file.write(text);
    text.clear();
  }
}

}  // namespace minty::traffic
