#include "problems/traffic/network.hpp"

#include <fmt/core.h>

namespace minty::traffic {
namespace {

// A caller who adds or removes links leaves the file's list behind.
bool has_list(const Network& network) {
  return !network.listed_links.empty() && network.listed_places.size() == network.links.size();
}

}  // namespace

std::string Network::node_name(Index node) const {
  return node < std::ssize(node_names) ? node_names[node] : std::to_string(node_numbers[node]);
}

Index Network::count_listed() const {
  return static_cast<Index>(has_list(*this) ? listed_links.size() : links.size());
}

ListedLink Network::listed(Index place) const {
  if (has_list(*this)) return listed_links[place];
  return {node_name(links[place].tail), node_name(links[place].head), place};
}

Index Network::place_of(Index link) const { return has_list(*this) ? listed_places[link] : link; }

std::string Network::link_name(Index link) const {
  const Index place = place_of(link);
  if (place < 0) {
    return fmt::format("the way from {} to {}", node_name(links[link].tail),
                       node_name(links[link].head));
  }
  const ListedLink ends = listed(place);
  return fmt::format("link {} ({} to {})", place + 1, ends.tail, ends.head);
}

double count_trips(const Demand& demand) {
  long double trips = 0;
  for (const OriginDemand& from : demand) {
    for (const double amount : from.amounts) trips += amount;
  }
  return static_cast<double>(trips);
}

}  // namespace minty::traffic
