#include "bindings/python/core/traffic_tables.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "bindings/python/core/arrays.hpp"
#include "problems/traffic/files/zoning.hpp"

namespace minty::python {
namespace {

using traffic::Link;

constexpr std::array<std::pair<const char*, double Link::*>, 7> kLinkAmounts = {{
    {"capacity", &Link::capacity},
    {"free_flow_time", &Link::free_flow_time},
    {"b", &Link::b},
    {"power", &Link::power},
    {"length", &Link::length},
    {"toll", &Link::toll},
    {"preload", &Link::preload},
}};

template <class Range>
py::list texts_of(const Range& texts) {
  py::list all;
  for (const std::string& text : texts) all.append(py::bytes(text));
  return all;
}

std::optional<double> optional_amount(const py::handle& value) {
  return value.is_none() ? std::nullopt : std::optional(value.cast<double>());
}

traffic::NetworkFile file_of(const py::dict& table) {
  traffic::NetworkFile file;
  traffic::Network& network = file.network;
  network.node_numbers = copy_of<std::int64_t>(table["numbers"]);
  for (const py::handle& name : table["names"]) {
    network.node_names.push_back(name.cast<std::string>());
  }
  network.links.resize(py::len(table["tail"]));
  const auto fill = [&]<class T>(const char* name, T Link::*field) {
    const std::vector<T> column = copy_of<T>(table[name]);
    for (std::size_t a = 0; a < network.links.size(); ++a) network.links[a].*field = column.at(a);
  };
  fill("tail", &Link::tail);
  fill("head", &Link::head);
  fill("type", &Link::type);
  for (const auto& [name, field] : kLinkAmounts) fill(name, field);
  file.left_out.resize(network.links.size());
  for (const Index a : copy_of<Index>(table["closed"])) file.left_out.at(a) = true;
  network.stated_toll_weight = optional_amount(table["toll_weight"]);
  network.stated_distance_weight = optional_amount(table["distance_weight"]);
  return file;
}

traffic::Zoning zoning_of(const py::dict& table, const traffic::Network& network,
                          const cli::TrafficFlags& flags) {
  traffic::Zoning zoning;
  std::vector<bool>& closed = zoning.closed;
  closed.resize(network.nodes());
  for (const Index node : copy_of<Index>(table["centroids"])) {
    closed.at(node) = !flags.through_zones.value_or(false);
  }
  for (const py::handle& name : table["zones"]) {
    zoning.zones.emplace_back().id.text = name.cast<std::string>();
  }
  const std::vector<Index> zone_of = copy_of<Index>(table["zone_of"]);
  for (Index node = 0; node < network.nodes(); ++node) {
    if (flags.first_thru_node) closed[node] = network.node_numbers[node] < *flags.first_thru_node;
    if (zone_of.at(node) < 0) continue;
    zoning.zones.at(zone_of[node]).nodes.push_back(node);
    if (flags.through_zones) closed[node] = !*flags.through_zones;
  }
  return zoning;
}

// The pairs come each once, and by origin. Zones need not have the order of their nodes.
traffic::Demand demand_of(const py::handle& table, std::span<const traffic::Zone> zones,
                          double scale) {
  const std::vector<Index> origins = copy_of<Index>(table["origin"]);
  const std::vector<Index> destinations = copy_of<Index>(table["destination"]);
  const std::vector<double> trips = copy_of<double>(table["trips"]);
  traffic::Demand demand;
  std::vector<std::pair<Index, double>> row;
  for (std::size_t k = 0; k < origins.size(); ++k) {
    row.emplace_back(zones[destinations.at(k)].node, scale * trips.at(k));
    if (k + 1 < origins.size() && origins[k + 1] == origins[k]) continue;
    if (!std::is_sorted(row.begin(), row.end())) std::sort(row.begin(), row.end());
    traffic::OriginDemand& from = demand.emplace_back();
    from.origin = zones[origins[k]].node;
    for (const auto& [node, amount] : row) {
      from.destinations.push_back(node);
      from.amounts.push_back(amount);
    }
    row.clear();
  }
  std::ranges::sort(demand, {}, &traffic::OriginDemand::origin);
  return demand;
}

// A class's weight is its own, or else the option's, or else the network's.
void set_terms(traffic::VehicleClass& vehicles, const py::handle& table,
               const traffic::Network& network, const traffic::CostOptions& common) {
  vehicles.pce = table["pce"].cast<double>();
  vehicles.toll_weight = optional_amount(table["toll_weight"]).value_or(common.toll_weight);
  vehicles.distance_weight =
      optional_amount(table["distance_weight"]).value_or(common.distance_weight);
  for (const Index place : copy_of<Index>(table["closed"])) {
    if (const Index a = network.listed(place).link; a >= 0) vehicles.closed_links.push_back(a);
  }
}

py::dict link_table_of(const traffic::Network& network) {
  std::vector<traffic::ListedLink> rows(network.count_listed());
  for (Index place = 0; place < std::ssize(rows); ++place) rows[place] = network.listed(place);
  py::list ends;
  std::vector<std::int64_t> types;
  std::vector<std::int64_t> closed;
  for (const traffic::ListedLink& row : rows) {
    ends.append(py::bytes(row.tail));
    ends.append(py::bytes(row.head));
    if (row.link < 0) closed.push_back(std::ssize(types));
    types.push_back(row.link < 0 ? Link().type : network.links[row.link].type);
  }
  py::dict amounts;
  std::vector<double> column(rows.size());
  for (const auto& [name, field] : kLinkAmounts) {
    for (std::size_t k = 0; k < rows.size(); ++k) {
      column[k] = rows[k].link < 0 ? 0 : network.links[rows[k].link].*field;
    }
    amounts[name] = bytes_of(column);
  }
  return py::dict(py::arg("ends") = ends, py::arg("type") = bytes_of(types),
                  py::arg("closed") = bytes_of(closed), py::arg("amounts") = amounts);
}

// Undoes `arrange_network`, which merges a zone's centroids and ties its junctions to one node.
void add_zoning(const traffic::Input& input, py::dict& tables) {
  const traffic::Network& network = input.network;
  std::vector<std::set<std::string>> merged(network.nodes());
  std::vector<std::set<std::string>> tied(network.nodes());
  for (Index a = 0; a < std::ssize(network.links); ++a) {
    const Link& link = network.links[a];
    if (const Index place = network.place_of(a); place >= 0) {
      const traffic::ListedLink row = network.listed(place);
      merged[link.tail].insert(row.tail);
      merged[link.head].insert(row.head);
    } else if (link.tail < network.first_thru) {
      tied[link.tail].insert(network.node_name(link.head));
    }
  }
  py::list members;
  for (const traffic::Zone& zone : input.zones) {
    std::set<std::string>& own = merged[zone.node];
    if (own.empty() && tied[zone.node].empty()) own = {network.node_name(zone.node)};
    members.append(texts_of(own) + texts_of(tied[zone.node]));
  }
  std::vector<std::string> centroids;
  for (Index node = 0; node < network.first_thru; ++node) {
    centroids.insert(centroids.end(), merged[node].begin(), merged[node].end());
  }
  tables["zones"] = names_of(input.zones);
  tables["members"] = members;
  tables["centroids"] = texts_of(centroids);
}

py::dict class_table_of(const traffic::VehicleClass& vehicles, const traffic::Network& network,
                        std::span<const std::int64_t> zone_of) {
  std::vector<std::int64_t> origins;
  std::vector<std::int64_t> destinations;
  std::vector<double> trips;
  for (const traffic::OriginDemand& from : vehicles.demand) {
    origins.insert(origins.end(), from.amounts.size(), zone_of[from.origin]);
    for (const Index node : from.destinations) destinations.push_back(zone_of[node]);
    trips.insert(trips.end(), from.amounts.begin(), from.amounts.end());
  }
  std::vector<std::int64_t> closed(vehicles.closed_links.size());
  std::ranges::transform(vehicles.closed_links, closed.begin(),
                         [&](Index a) { return network.place_of(a); });
  py::dict table;
  table["name"] = py::bytes(vehicles.name);
  table["origin"] = bytes_of(origins);
  table["destination"] = bytes_of(destinations);
  table["trips"] = bytes_of(trips);
  table["pce"] = vehicles.pce;
  table["toll_weight"] = vehicles.toll_weight;
  table["distance_weight"] = vehicles.distance_weight;
  table["closed"] = bytes_of(closed);
  return table;
}

}  // namespace

traffic::Input input_of(const py::dict& links, const py::list& classes,
                        const cli::TrafficFlags& flags) {
  traffic::NetworkFile file = file_of(links);
  const traffic::Zoning zoning = zoning_of(links, file.network, flags);
  traffic::Input input;
  input.network = traffic::arrange_network(file, zoning);
  input.zones = input.network.zones;
  const double scale = flags.demand_scale.value_or(1);
  for (const py::handle& table : classes) {
    traffic::VehicleClass& vehicles = input.classes.emplace_back();
    vehicles.name = table["name"].cast<std::string>();
    vehicles.demand = demand_of(table, input.zones, scale);
    input.trips_within_zones += scale * table["within_zones"].cast<double>();
    if (vehicles.name.empty()) continue;
    set_terms(vehicles, table, input.network, flags.cost_options(input.network));
  }
  return input;
}

py::dict tables_of(const traffic::Input& input, cli::TrafficFlags flags) {
  py::dict tables = remarks_of(input);
  tables["links"] = link_table_of(input.network);
  add_zoning(input, tables);
  const std::vector<std::int64_t> zone_of = zones_by_node(input.network, input.zones);
  py::list classes;
  for (const traffic::VehicleClass& vehicles : input.classes) {
    classes.append(class_table_of(vehicles, input.network, zone_of));
  }
  tables["classes"] = classes;
  tables["within_zones"] = input.trips_within_zones;
  // These are also for a demand that the user adds, so classes do not clear them.
  flags.classes.clear();
  const traffic::CostOptions weights = flags.cost_options(input.network);
  tables["toll_weight"] = weights.toll_weight;
  tables["distance_weight"] = weights.distance_weight;
  return tables;
}

py::dict remarks_of(const traffic::Input& input) {
  return py::dict(py::arg("notes") = texts_of(input.notes),
                  py::arg("warnings") = texts_of(input.warnings));
}

py::list names_of(std::span<const traffic::Zone> zones) {
  py::list names;
  for (const traffic::Zone& zone : zones) names.append(py::bytes(zone.name));
  return names;
}

std::vector<std::int64_t> zones_by_node(const traffic::Network& network,
                                        std::span<const traffic::Zone> zones) {
  std::vector<std::int64_t> zone_of(network.nodes(), -1);
  for (std::int64_t z = 0; z < std::ssize(zones); ++z) zone_of[zones[z].node] = z;
  return zone_of;
}

std::vector<double> as_listed(const traffic::Network& network, std::span<const double> by_link) {
  std::vector<double> rows(network.count_listed());
  for (Index a = 0; a < std::ssize(by_link); ++a) {
    if (const Index place = network.place_of(a); place >= 0) rows[place] = by_link[a];
  }
  return rows;
}

}  // namespace minty::python
