#include "problems/traffic/results.hpp"

#include <fmt/format.h>

#include <iterator>

namespace minty::traffic {
namespace {

void append_route(std::string& text, const Network& network, const Route& route) {
  const auto out = std::back_inserter(text);
  const std::vector<std::int64_t>& number = network.node_numbers;
  fmt::format_to(out, "{0}\t{1}\t{2}\t{3}\t{0}", number[route.origin], number[route.destination],
                 route.flow, route.cost);
  for (const Index a : route.links) fmt::format_to(out, " {}", number[network.links[a].head]);
  char separator = '\t';
  for (const Index a : route.links) {
    fmt::format_to(out, "{}{}", separator, a + 1);
    separator = ' ';
  }
  text += '\n';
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
    for (std::size_t a = 0; a < network.links.size(); ++a) {
      const Link& link = network.links[a];
      fmt::format_to(std::back_inserter(text), "{}\t{}\t{}\t{}\n", network.node_numbers[link.tail],
                     network.node_numbers[link.head], flows[a], costs[a]);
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
