#include "problems/traffic/results.hpp"

#include <fmt/format.h>

#include <iterator>

#include "problems/traffic/files/names.hpp"

namespace minty::traffic {
namespace {

void append_route(std::string& text, const Network& network, const Route& route) {
  const RouteNames names = name_route(network, route.links);
  fmt::format_to(std::back_inserter(text), "{}\t{}\t{}\t{}\t{}\t{}\n", names.origin,
                 names.destination, route.flow, route.cost, names.nodes, names.links);
}

}  // namespace

void write_flows(OutputFile& file, const TrafficProblem& problem) {
  const Network& network = problem.network();
  const std::span<const double> flows = problem.link_flows();
  const std::span<const double> costs = problem.link_costs();
  std::string text;
  file.comm().together([&] {
    if (!file.comm().is_root()) return;
    text = "From\tTo\tVolume\tCost\n";
    for (Index place = 0; place < network.count_listed(); ++place) {
      const auto [tail, head, a] = network.listed(place);
      fmt::format_to(std::back_inserter(text), "{}\t{}\t{}\t{}\n", tail, head, a < 0 ? 0 : flows[a],
                     a < 0 ? 0 : costs[a]);
    }
  });
  file.write(text);
}

void write_paths(OutputFile& file, const TrafficProblem& problem) {
  std::string text;
  if (file.comm().is_root()) {
    text = "# Minty route flows, version 1\nOrigin\tDestination\tFlow\tCost\tNodes\tLinks\n";
  }
  for (int part = 0; part < problem.route_parts(); ++part) {
    file.comm().together([&] {
      problem.for_each_route(
          part, [&](const Route& route) { append_route(text, problem.network(), route); });
    });
    file.write(text);
    text.clear();
  }
}

}  // namespace minty::traffic
