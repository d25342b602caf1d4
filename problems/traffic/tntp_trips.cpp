#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <map>

#include "minty/io/read_lines.hpp"
#include "problems/traffic/tntp.hpp"
#include "problems/traffic/tntp_header.hpp"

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

class TripReader {
 public:
  TripReader(std::string path, const Network& network, double scale)
      : path_(std::move(path)), numbers_(network.node_numbers), scale_(scale) {}

  void read(Line& line) {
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
    if (!origin_) throw error_at(path_, last_line, "the file ends before its first 'Origin'");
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
                                   "a <TOTAL OD FLOW> that counts both",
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
  struct Block {
    OriginDemand trips;
    // Of the last 'Origin' that added to it.
    std::int64_t line = 0;
  };

  void read_origin(Line& line) {
    line.skip(':');
    origin_ = {read_node(line, "the origin"), line.number()};
    if (!line.skip(':')) line.skip(';');
    block_ = nullptr;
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
    const double amount = line.real("the number of trips");
    if (amount < 0 || std::isinf(amount * scale_)) {
      throw line.error(fmt::format("the number of trips from {} to {} is {}", origin_->value,
                                   destination, amount < 0 ? "negative" : "infinite"));
    }
    const bool semicolon = line.skip(';');
    ends_within_cell_ = had_semicolon_ && !semicolon && !line.closed();
    had_semicolon_ = semicolon;
    (destination == origin_->value ? within_zones_ : between_zones_) += amount;
    if (destination != origin_->value && amount * scale_ > 0) {
      keep({destination, line.number()}, amount * scale_);
    }
  }

  void keep(const Tag<std::int64_t>& destination, double amount) {
    if (block_ == nullptr) {
      block_ = &blocks_[position(*origin_, "origin")];
      block_->line = origin_->line;
    }
    block_->trips.destinations.push_back(position(destination, "destination"));
    block_->trips.amounts.push_back(amount);
  }

  Index position(const Tag<std::int64_t>& node, std::string_view role) const {
    if (const std::optional<Index> found = find_node(numbers_, node.value)) return *found;
    throw error_at(
        path_, node.line,
        fmt::format("{} {} has trips, but is not a node of the network", role, node.value));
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
  double scale_;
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

Demand read_trips(const Comm& comm, const std::string& path, const Network& network, double scale) {
  if (!std::isfinite(scale) || scale <= 0) {
    throw Error::input(fmt::format("the demand scale must be positive and finite, not {}", scale));
  }
  TripReader reader(path, network, scale);
  const std::int64_t last_line = read_lines(comm, path, [&](Line& line) { reader.read(line); });
  Demand demand;
  comm.together([&] { demand = reader.finish(last_line); });
  return demand;
}

std::string format_trips(const Network& network, const Demand& demand, Index zones) {
  constexpr std::size_t kCellsPerLine = 5;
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
