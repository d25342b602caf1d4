#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>

#include "problems/traffic/files/input_files.hpp"
#include "problems/traffic/files/tntp_header.hpp"
#include "problems/traffic/files/zone_check.hpp"
#include "problems/traffic/tntp.hpp"

namespace minty::traffic {
namespace {

// Beyond the header's own rounding, the cells were rounded after their total was taken.
constexpr double kTotalTolerance = 1e-4;

// Sorts by destination and adds up repeated cells. Returns a destination that was repeated.
std::optional<Index> merge_cells(OriginDemand& trips) {
  std::vector<Index>& to = trips.destinations;
  if (std::adjacent_find(to.begin(), to.end(), std::greater_equal()) == to.end()) {
    return std::nullopt;
  }
  std::optional<Index> repeated;
  std::map<Index, double> cells;
  for (std::size_t k = 0; k < to.size(); ++k) {
    if (cells.contains(to[k])) repeated = to[k];
    cells[to[k]] += trips.amounts[k];
  }
  to.clear();
  trips.amounts.clear();
  for (const auto& [destination, amount] : cells) {
    to.push_back(destination);
    trips.amounts.push_back(amount);
  }
  return repeated;
}

class TripReader final : public TableReader {
 public:
  TripReader(std::string path, const Network& network, double scale, const ZoneNodes& zones)
      : path_(std::move(path)),
        numbers_(network.node_numbers),
        stated_zones_(network.stated_zones),
        scale_(scale),
        zones_(zones) {}

  std::span<const TableColumn> columns() const override { return kTripColumns; }
  std::string_view hint() const override {
    return ". The trips come after the network, with a row for each pair of zones";
  }

  void read_title(Line& line) override {
    if (line.at('<')) header_.read(line);
  }

  void read_header(const TableHeader& header) override {
    if (header.has(kOfLinks) && header.names[kOrigin] == "from") {
      throw header.error(fmt::format("with its column '{}', this is a table of links, not of trips",
                                     header.names[kOfLinks]));
    }
    header.require(kAmount);
    is_table_ = true;
    is_gmns_ = header.names[kOrigin] == "o_zone_id";
  }

  bool is_gmns() const { return is_gmns_; }

  void read_row(const TableRow& row) override {
    start_origin({read_node(row, kOrigin), row.line()});
    add_cell({read_node(row, kDestination), row.line()}, row.real(kAmount));
  }

  void read_line(Line& line) override {
    if (header_.read(line)) return;
    while (!at_end_of_data(line)) {
      const bool numeric = line.rest().front() <= '9';
      if (!numeric && line.skip("origin")) {
        read_origin(line);
      } else {
        read_cell(line);
      }
    }
  }

  Demand finish(std::int64_t last_line) {
    if (!origin_) {
      throw error_at(
          path_, last_line,
          is_table_ ? "the table has no rows" : "the file ends before its first 'Origin'");
    }
    if (header_.zones) check_zones(*header_.zones);
    if (header_.total) {
      check_total(*header_.total);
    } else if (ends_within_cell_) {
      throw error_at(path_, last_line, "the file is cut off: its last cell lacks a semicolon");
    }
    Demand demand;
    for (auto& [position, block] : blocks_) {
      const std::optional<Index> repeated = merge_cells(block.trips);
      if (repeated && !header_.total) {
        throw error_at(path_, block.line,
                       fmt::format("the trips from {} to {} are given twice: remove one, or state "
                                   "at the top a <TOTAL OD FLOW> that counts both",
                                   numbers_[position], numbers_[*repeated]));
      }
      block.trips.origin = position;
      block.trips.destinations.shrink_to_fit();
      block.trips.amounts.shrink_to_fit();
      demand.push_back(std::move(block.trips));
    }
    return demand;
  }

 private:
  enum { kOrigin, kDestination, kAmount, kOfLinks };
  static constexpr std::array<TableColumn, 4> kTripColumns = {
      {{"the origin", "origin o_zone_id orig o from"},
       {"the destination", "destination d_zone_id dest d to"},
       {"the number of trips", "volume demand trips flow od_flow"},
       {"a property of links", "capacity cost", false}}};

  struct Block {
    OriginDemand trips;
    // Of the last 'Origin' or row that added to it.
    std::int64_t line = 0;
  };

  void read_origin(Line& line) {
    line.skip(':');
    start_origin({read_node(line, "the origin"), line.number()});
    if (!line.skip(':')) line.skip(';');
  }

  void start_origin(const Tag<std::int64_t>& origin) {
    if (!origin_ || origin_->value != origin.value) block_ = nullptr;
    origin_ = origin;
  }

  void read_cell(Line& line) {
    if (!origin_) {
      throw line.error(header_.links || header_.nodes
                           ? "this is a network, not a trip table: give the trips second"
                           : "a trip table starts with 'Origin', not with " + quote(line.rest()));
    }
    const std::int64_t destination = read_node(line, "the destination");
    if (!line.skip(':') && !line.at_end()) {
      throw line.error(fmt::format("destination {} is followed by {} instead of a colon",
                                   destination, quote(line.rest())));
    }
    add_cell({destination, line.number()}, line.real("the number of trips"));
    const bool semicolon = line.skip(';');
    ends_within_cell_ = had_semicolon_ && !semicolon && !line.closed();
    had_semicolon_ = semicolon;
  }

  void add_cell(const Tag<std::int64_t>& destination, double amount) {
    const bool within = destination.value == origin_->value;
    (within ? within_zones_ : between_zones_) += amount;
    if (amount < 0 || std::isinf((within_zones_ + between_zones_) * scale_)) {
      throw error_at(
          path_, destination.line,
          fmt::format("the number of trips from {} to {} is {}", origin_->value, destination.value,
                      amount < 0 ? "negative" : "infinite or too large"));
    }
    if (!within && amount * scale_ > 0) keep(destination, amount * scale_);
  }

  void keep(const Tag<std::int64_t>& destination, double amount) {
    if (block_ == nullptr) block_ = &blocks_[position(*origin_, "origin")];
    block_->line = origin_->line;
    block_->trips.destinations.push_back(position(destination, "destination"));
    block_->trips.amounts.push_back(amount);
  }

  Index position(const Tag<std::int64_t>& zone, std::string_view role) const {
    const auto listed = zones_.find(zone.value);
    const std::int64_t node = listed == zones_.end() ? zone.value : listed->second;
    const bool unlisted = !zones_.empty() && listed == zones_.end();
    if (const auto found = find_node(numbers_, node); found && !unlisted) return *found;
    std::string cause = "is not a node of the network";
    if (unlisted) {
      cause = "no node has this zone_id";
    } else if (!zones_.empty()) {
      cause = fmt::format("its node, {}, is not in the network", node);
    } else if (is_table_) {
      cause += " (if zones are numbered apart from nodes, give the node table with --zones)";
    }
    throw error_at(path_, zone.line,
                   fmt::format("{} {} has trips, but {}", role, zone.value, cause));
  }

  void check_zones(const Tag<std::int64_t>& zones) const {
    const auto refuse = [&](const std::string& fact) {
      throw error_at(path_, zones.line,
                     fmt::format("the header says {} zones, but {}", zones.value, fact));
    };
    if (stated_zones_ > 0 && zones.value != stated_zones_) {
      refuse(
          fmt::format("the network's says {}: the files may not belong together", stated_zones_));
    }
    if (zones.value > std::ssize(numbers_) + kMostUntouched) {
      refuse(fmt::format("the network has {} nodes", numbers_.size()));
    }
    std::vector<bool> used(numbers_.size());
    for (const auto& [origin, block] : blocks_) {
      used[origin] = true;
      for (const Index destination : block.trips.destinations) used[destination] = true;
    }
    const auto count = std::count(used.begin(), used.end(), true);
    if (count > zones.value) refuse(fmt::format("{} have trips", count));
  }

  // A header may count the trips within zones, or not.
  void check_total(const Tag<double>& total) const {
    const double all = between_zones_ + within_zones_;
    // A total such as 2e+006 is not as vague as its one digit says.
    const double unit = std::min(header_.total_unit, std::max(1.0, total.value / 100));
    // A file that looks cut off gets room for the rounding of the sum alone.
    const double allowed = unit / 2 + (ends_within_cell_ ? 1e-9 : kTotalTolerance) * total.value;
    if (std::abs(all - total.value) <= allowed) return;
    if (std::abs(between_zones_ - total.value) <= allowed) return;
    throw error_at(path_, total.line,
                   fmt::format("the header says {:.10g} trips, but the cells add up to {:.10g}: {}",
                               total.value, all,
                               all < total.value ? "the file is cut off, or its header is wrong"
                                                 : "cells are repeated, or the header is wrong"));
  }

  std::string path_;
  std::span<const std::int64_t> numbers_;
  std::int64_t stated_zones_;
  double scale_;
  const ZoneNodes& zones_;
  bool is_table_ = false;
  bool is_gmns_ = false;
  TntpHeader header_;
  std::map<Index, Block> blocks_;
  std::optional<Tag<std::int64_t>> origin_;
  // The current origin's, once it has trips.
  Block* block_ = nullptr;
  double between_zones_ = 0;
  double within_zones_ = 0;
  bool had_semicolon_ = false;
  bool ends_within_cell_ = false;
};

}  // namespace

TripFile read_trip_file(const Comm& comm, const std::string& path, const Network& network,
                        double scale, const ZoneNodes& zones) {
  if (!std::isfinite(scale) || scale <= 0) {
    throw Error::input(fmt::format("the demand scale must be positive and finite, not {}", scale));
  }
  TripReader reader(path, network, scale, zones);
  const std::int64_t last_line = read_table(comm, path, reader);
  TripFile file = {{}, reader.is_gmns()};
  comm.together([&] { file.demand = reader.finish(last_line); });
  return file;
}

Demand read_trips(const Comm& comm, const std::string& path, const Network& network, double scale,
                  const ZoneNodes& zones) {
  TripFile file = read_trip_file(comm, path, network, scale, zones);
  if (file.is_gmns && zones.empty()) {
    check_zones_are_nodes(comm, {node_table_beside(comm, path)}, path, network, file.demand);
  }
  return std::move(file.demand);
}

}  // namespace minty::traffic
