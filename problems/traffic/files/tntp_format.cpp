#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "problems/traffic/tntp.hpp"

namespace minty::traffic {
namespace {

void require_numbers(const Network& network) {
  if (network.node_names.empty()) return;
  throw Error::input("TNTP cannot hold nodes named by text, or a zone of several junctions");
}

std::string optional_tag(std::string_view name, const std::optional<double>& value) {
  return value ? fmt::format("<{}> {}\n", name, *value) : "";
}

}  // namespace

std::string format_network(const Network& network, Index zones) {
  const std::vector<std::int64_t>& number = network.node_numbers;
  if (network.links.empty()) throw Error::input("a network needs at least one link");
  require_numbers(network);
  if (!std::ranges::is_sorted(number)) {
    throw Error::input("TNTP needs the centroids to have the lowest numbers");
  }
  if (std::ranges::any_of(network.links, [](const Link& link) { return link.preload != 0; })) {
    throw Error::input("TNTP cannot hold preloaded volumes");
  }
  std::string text = fmt::format(
      "<NUMBER OF ZONES> {}\n<NUMBER OF NODES> {}\n<FIRST THRU NODE> {}\n<NUMBER OF LINKS> {}\n"
      "{}{}<END OF METADATA>\n\n"
      "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\t"
      "link_type\t;\n",
      zones, network.nodes(),
      network.first_thru < network.nodes() ? number[network.first_thru] : number.back() + 1,
      network.links.size(), optional_tag("TOLL FACTOR", network.stated_toll_weight),
      optional_tag("DISTANCE FACTOR", network.stated_distance_weight));
  for (const Link& link : network.links) {
    fmt::format_to(std::back_inserter(text), "\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t0\t{}\t{}\t;\n",
                   number[link.tail], number[link.head], link.capacity, link.length,
                   link.free_flow_time, link.b, link.power, link.toll, link.type);
  }
  return text;
}

std::string format_trips(const Network& network, const Demand& demand, Index zones) {
  constexpr std::size_t kCellsPerLine = 5;
  require_numbers(network);
  const std::vector<std::int64_t>& number = network.node_numbers;
  std::string cells = demand.empty() ? "\nOrigin 1\n" : "";
  const auto out = std::back_inserter(cells);
  double total = 0;
  for (const OriginDemand& trips : demand) {
    fmt::format_to(out, "\nOrigin {}", number[trips.origin]);
    for (std::size_t k = 0; k < trips.destinations.size(); ++k) {
      fmt::format_to(out, "{}\t{} : {};", k % kCellsPerLine == 0 ? "\n" : "",
                     number[trips.destinations[k]], trips.amounts[k]);
      total += trips.amounts[k];
    }
    cells += '\n';
  }
  return fmt::format("<NUMBER OF ZONES> {}\n<TOTAL OD FLOW> {}\n<END OF METADATA>\n{}", zones,
                     total, cells);
}

}  // namespace minty::traffic
