#include "problems/traffic/files/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace minty::traffic {
namespace {

std::string as_word(const std::string& name) {
  if (name.find_first_of(" :;\"") == std::string::npos) return name;
  std::string word = "\"";
  for (const char c : name) word.append(c == '"' ? 2 : 1, c);
  return word + '"';
}

bool skip_node_name(Line& line, const std::string& name) {
  const std::string_view rest = line.rest();
  if (rest.starts_with(name) &&
      (rest.size() == name.size() || static_cast<unsigned char>(rest[name.size()]) <= ' ')) {
    line.advance(name.size());
    return true;
  }
  if (line.at_end() || line.at('"'))
    return !line.at_end() && take_node_name(line, "a node") == name;
  const std::optional<std::int64_t> number = plain_id(name);
  const bool is_number = Line(line).word().find_first_not_of("0123456789.eE+") == std::string::npos;
  return number && is_number && line.integer("a node") == number;
}

// They come in pairs at the end: from a zone's node to one of its junctions, and back.
Index first_made_up(const Network& network) {
  auto first = static_cast<Index>(network.links.size());
  while (first > 0 && network.place_of(first - 1) < 0) --first;
  return first;
}

}  // namespace

RouteNames name_route(const Network& network, std::span<const Index> links) {
  RouteNames names;
  for (const Index a : links) {
    const Index place = network.place_of(a);
    if (place < 0) continue;
    const ListedLink link = network.listed(place);
    if (names.nodes.empty()) names.nodes = names.origin = as_word(link.tail);
    names.destination = as_word(link.head);
    names.nodes.append(" ").append(names.destination);
    names.links.append(names.links.empty() ? "" : " ").append(std::to_string(place + 1));
  }
  return names;
}

std::string take_node_name(Line& line, std::string_view what) {
  if (line.at_end()) throw line.error(fmt::format("{} is missing", what));
  if (!line.at('"')) return std::string(line.word());
  const std::string_view rest = line.rest();
  std::string name;
  for (std::size_t k = 1; k < rest.size(); ++k) {
    if (rest[k] == '"' && !rest.substr(++k).starts_with('"')) {
      line.advance(k);
      return name;
    }
    name += rest[k];
  }
  throw line.error(fmt::format("a quote opens {}, and never closes", what));
}

void RouteWords::read(Line& line) {
  words_.clear();
  texts_.clear();
  while (!line.at_end()) {
    const std::string_view rest = line.rest();
    const char* end = rest.data() + rest.size();
    std::int64_t number = 0;
    const auto [stop, failure] = std::from_chars(rest.data(), end, number);
    if (failure == std::errc() && rest.front() > '0' &&
        (stop == end || *stop == ' ' || *stop == '\t')) {
      line.advance(stop - rest.data());
    } else {
      number = ~std::ssize(texts_);
      texts_.push_back(take_node_name(line, "a node or a link"));
    }
    words_.push_back(number);
  }
}

std::string RouteWords::text(std::size_t k) const {
  return words_[k] < 0 ? texts_[~words_[k]] : std::to_string(words_[k]);
}

bool skip_link_ends(Line& line, const ListedLink& link) {
  Line rest = line;
  if (!skip_node_name(rest, link.tail) || !skip_node_name(rest, link.head)) return false;
  line = rest;
  return true;
}

RouteFinder::RouteFinder(const Network& network)
    : network_(network),
      finder_(network),
      leaving_(network.nodes()),
      from_zone_(network.nodes(), -1) {
  const Index made_up = first_made_up(network);
  for (Index a = 0; a < made_up; ++a) leaving_[network.links[a].tail].push_back(a);
  for (Index a = made_up; a < std::ssize(network.links); a += 2) {
    from_zone_[network.links[a].head] = a;
  }
}

Index RouteFinder::find_link(Index node, const RouteWords& nodes, std::size_t k,
                             std::int64_t place) const {
  // Mostly, the link is still in its place.
  if (place >= 1 && place <= std::ssize(network_.links) && network_.node_names.empty()) {
    const auto a = static_cast<Index>(place - 1);
    const Link& link = network_.links[a];
    if (link.tail == node && network_.node_numbers[link.head] == nodes.number(k) &&
        network_.place_of(a) == a)
      return a;
  }
  const std::optional<Index> next = finder_.find(id_of(nodes.text(k)));
  Index taken = -1;
  for (const Index a : leaving_[node]) {
    if (network_.links[a].head != next) continue;
    if (taken < 0 || network_.place_of(a) + 1 == place) taken = a;
  }
  return taken;
}

std::span<const Index> RouteFinder::find(const RouteWords& nodes,
                                         std::span<const std::int64_t> places) {
  std::optional<Index> node = finder_.find(id_of(nodes.text(0)));
  if (!node || places.empty()) return {};
  links_.clear();
  if (from_zone_[*node] >= 0) links_.push_back(from_zone_[*node]);
  for (std::size_t k = 0; k < places.size(); ++k) {
    const Index taken = find_link(*node, nodes, k + 1, places[k]);
    if (taken < 0) return {};
    links_.push_back(taken);
    node = network_.links[taken].head;
  }
  if (from_zone_[*node] >= 0) links_.push_back(from_zone_[*node] + 1);
  return links_;
}

// A junction's surplus must come from its zone. The rest of the zone's trips start where as many
// end, and are spread over the junctions by how much traffic both enters and leaves them.
void fill_made_up_links(const Network& network, const Demand& demand, std::span<double> flows) {
  const Index made_up = first_made_up(network);
  std::vector<double> entering(network.nodes());
  std::vector<double> leaving(network.nodes());
  for (Index a = 0; a < made_up; ++a) {
    entering[network.links[a].head] += flows[a];
    leaving[network.links[a].tail] += flows[a];
  }
  std::vector<double> rest(network.nodes());
  std::vector<double> room(network.nodes());
  for (const OriginDemand& from : demand) {
    for (const double trips : from.amounts) rest[from.origin] += trips;
  }
  for (Index a = made_up; a < std::ssize(flows); a += 2) {
    const Link& link = network.links[a];
    flows[a] = std::max(leaving[link.head] - entering[link.head], 0.0);
    flows[a + 1] = std::max(entering[link.head] - leaving[link.head], 0.0);
    rest[link.tail] -= flows[a];
    room[link.tail] += std::min(entering[link.head], leaving[link.head]);
  }
  for (Index a = made_up; a < std::ssize(flows); a += 2) {
    const Link& link = network.links[a];
    if (room[link.tail] <= 0) continue;
    const double share =
        std::clamp((rest[link.tail] - leaving[link.tail]) / room[link.tail], 0.0, 1.0);
    const double both_ways = share * std::min(entering[link.head], leaving[link.head]);
    flows[a] += both_ways;
    flows[a + 1] += both_ways;
  }
}

}  // namespace minty::traffic
