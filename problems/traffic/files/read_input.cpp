// Puts a model together from its files.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "problems/traffic/files/class_table.hpp"
#include "problems/traffic/files/zoning.hpp"
#include "problems/traffic/input.hpp"
#include "problems/traffic/tntp.hpp"

namespace minty::traffic {
namespace {

void check_options(const InputOptions& options) {
  if (options.trips.empty() == options.classes.empty()) {
    throw Error::input("give either a file of trips or a table of classes");
  }
  if (!options.use.empty() && !options.classes.empty()) {
    throw Error::input("with a table of classes, a column 'use' takes the place of --use");
  }
  if (options.first_thru_node && options.through_zones) {
    throw Error::input(
        "--first-thru-node and --through-zones both say where routes may pass: give one");
  }
  for (const auto& value : {options.demand_scale, options.default_capacity, options.default_lanes,
                            options.default_speed}) {
    if (!value || (std::isfinite(*value) && *value > 0)) continue;
    throw Error::input(
        fmt::format("a scale or a default must be positive and finite, not {}", *value));
  }
}

NodeTable choose_node_table(const Comm& comm, const InputOptions& options, const NetworkFile& file,
                            std::span<const TripTable> trips, Remarks& remarks) {
  if (!options.zones.empty()) {
    remarks.files.push_back(options.zones);
    return read_node_table(comm, options.zones);
  }
  std::vector<std::string> paths = {file.beside.node_table()};
  for (const TripTable& table : trips) {
    if (table.is_gmns) paths.push_back(SideFiles(comm, table.path).node_table());
  }
  paths.push_back(options.nodes);
  return find_node_table(comm, paths, remarks);
}

// The files of trips, each read once, and which of them each class takes.
struct TripFiles {
  std::vector<TripTable> tables;
  std::vector<std::size_t> of_class;
};

TripFiles read_trip_files(const Comm& comm, const std::vector<ClassRow>& classes,
                          const Network& network, Remarks& remarks) {
  TripFiles files;
  for (const ClassRow& row : classes) {
    const auto same = std::ranges::find_if(files.tables, [&](const TripTable& table) {
      using std::filesystem::path;
      return path(table.path).lexically_normal() == path(row.trips).lexically_normal();
    });
    files.of_class.push_back(same - files.tables.begin());
    if (same == files.tables.end()) {
      files.tables.push_back(read_trip_file(comm, row.trips, network, remarks));
    }
  }
  return files;
}

std::optional<double> first_of(std::initializer_list<std::optional<double>> values) {
  const auto* const found = std::ranges::find_if(values, &std::optional<double>::has_value);
  return found == values.end() ? std::nullopt : *found;
}

class Assembly {
 public:
  Assembly(const InputOptions& options, std::vector<ClassRow> rows, Remarks& remarks)
      : options_(options), rows_(std::move(rows)), remarks_(remarks) {}

  Input assemble(NetworkFile& file, const NodeTable& nodes, TripFiles& trips) {
    const Zoning zoning = find_zones(file, nodes, trips.tables, options_, remarks_);
    for (std::size_t c = 0; c < rows_.size(); ++c) {
      input_.classes.push_back({.name = rows_[c].name,
                                .pce = rows_[c].pce,
                                .closed_links = find_closed_links(rows_[c], c, file, remarks_)});
    }
    input_.network = arrange_network(file, zoning);
    input_.zones = input_.network.zones;
    if (!zoning.from_table) input_.network.zones.clear();
    for (std::size_t t = 0; t < trips.tables.size(); ++t) {
      std::vector<Index> positions;
      for (const Index place : zoning.places[t]) {
        positions.push_back(place < 0 ? -1 : input_.zones[place].node);
      }
      std::vector<std::size_t> takers;
      for (std::size_t c = 0; c < rows_.size(); ++c) {
        if (trips.of_class[c] == t) takers.push_back(c);
      }
      deal_out(trips.tables[t], positions, takers);
    }
    const auto has_toll = [](const Link& link) { return link.toll != 0; };
    const auto tolled = std::ranges::count_if(input_.network.links, has_toll);
    if (tolled > 0 && !weighs_tolls_) {
      // In TNTP, the weights have always been given apart from the files.
      (file.is_table ? remarks_.warnings : remarks_.notes)
          .push_back(fmt::format("the tolls of {} count for nothing without --toll-weight",
                                 how_many(tolled, "link")));
    }
    return std::move(input_);
  }

 private:
  // The last class to take the trips of a file gets them without a copy.
  void deal_out(TripTable& table, const std::vector<Index>& positions,
                const std::vector<std::size_t>& takers) {
    for (const std::size_t c : takers) set_weights(rows_[c], table, input_.classes[c]);
    const double multiplier =
        first_of({options_.demand_scale,
                  tag(value_of(table.header.demand_multiplier), input_.network.stated_demand_scale,
                      options_.demand_scale.has_value(), "<DEMAND MULTIPLIER>", table)})
            .value_or(1);
    Demand& last = input_.classes[takers.back()].demand;
    last = table.place(positions);
    for (const std::size_t c : takers) {
      const double scale = rows_[c].demand_scale * multiplier;
      Demand& demand = input_.classes[c].demand;
      if (c != takers.back()) demand = last;
      if (scale == 0) demand.clear();
      if (scale != 0) scale_demand(demand, scale, table.path);
      input_.trips_within_zones += scale * table.within_zones;
    }
  }

  // As in tap-b, a trip table's tag comes before the network's.
  std::optional<double> tag(std::optional<double> of_trips, std::optional<double> of_network,
                            bool overridden, std::string_view name, const TripTable& table) {
    const std::optional<double> value = first_of({of_trips, of_network});
    if (!value || overridden) return value;
    const std::string note =
        fmt::format("{}: {} {} is used", of_trips ? table.path : options_.network, name, *value);
    if (std::ranges::count(remarks_.notes, note) == 0) remarks_.notes.push_back(note);
    return value;
  }

  void set_weights(const ClassRow& row, const TripTable& table, VehicleClass& vehicles) {
    Network& network = input_.network;
    const std::optional<double> own_toll = first_of({row.toll_weight, options_.toll_weight});
    const std::optional<double> own_distance =
        first_of({row.distance_weight, options_.distance_weight});
    const std::optional<double> toll =
        tag(value_of(table.header.toll_factor), network.stated_toll_weight, own_toll.has_value(),
            "<TOLL FACTOR>", table);
    const std::optional<double> distance =
        tag(value_of(table.header.distance_factor), network.stated_distance_weight,
            own_distance.has_value(), "<DISTANCE FACTOR>", table);
    weighs_tolls_ = weighs_tolls_ || own_toll || toll;
    if (options_.classes.empty()) {
      network.stated_toll_weight = toll;
      network.stated_distance_weight = distance;
    } else {
      vehicles.toll_weight = first_of({own_toll, toll}).value_or(0);
      vehicles.distance_weight = first_of({own_distance, distance}).value_or(0);
    }
  }

  const InputOptions& options_;
  std::vector<ClassRow> rows_;
  Remarks& remarks_;
  Input input_;
  bool weighs_tolls_ = false;
};

}  // namespace

Input read_input(const Comm& comm, const InputOptions& options) {
  check_options(options);
  Remarks remarks;
  std::vector<ClassRow> rows = {{.trips = options.trips, .use = options.use}};
  if (!options.classes.empty()) rows = read_class_table(comm, options.classes, remarks);
  std::vector<std::string> uses(rows.size());
  std::ranges::transform(rows, uses.begin(), &ClassRow::use);
  NetworkFile file = read_network_file(comm, options, uses, remarks);
  TripFiles trips = read_trip_files(comm, rows, file.network, remarks);
  const NodeTable nodes = choose_node_table(comm, options, file, trips.tables, remarks);
  Input input;
  comm.together(
      [&] { input = Assembly(options, std::move(rows), remarks).assemble(file, nodes, trips); });
  input.links_are_table = file.is_table;
  input.notes = std::move(remarks.notes);
  input.warnings = std::move(remarks.warnings);
  input.files = std::move(remarks.files);
  return input;
}

Network read_network(const Comm& comm, const std::string& path) {
  const InputOptions options = {.network = path};
  Remarks remarks;
  NetworkFile file = read_network_file(comm, options, {""}, remarks);
  const NodeTable nodes = choose_node_table(comm, options, file, {}, remarks);
  Network network;
  comm.together([&] {
    const Zoning zoning = find_zones(file, nodes, {}, options, remarks);
    network = arrange_network(file, zoning);
    if (!zoning.from_table) network.zones.clear();
  });
  return network;
}

}  // namespace minty::traffic
