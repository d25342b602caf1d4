#include "problems/traffic/files/trip_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace minty::traffic {
namespace {

// Beyond the header's own rounding, the cells were rounded after their total was taken.
constexpr double kTotalTolerance = 1e-4;

// Zones with lower numbers are found in an array.
constexpr std::int64_t kListedZoneNumbers = 1 << 18;

// Sorts by destination and adds up repeated cells. Returns a destination that was repeated.
std::optional<Index> merge_cells(OriginDemand& trips) {
  std::vector<Index>& to = trips.destinations;
  if (std::adjacent_find(to.begin(), to.end(), std::greater_equal()) == to.end()) {
    return std::nullopt;
  }
  std::vector<std::pair<Index, double>> cells(to.size());
  for (std::size_t k = 0; k < to.size(); ++k) cells[k] = {to[k], trips.amounts[k]};
  std::stable_sort(cells.begin(), cells.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  std::optional<Index> repeated;
  to.clear();
  trips.amounts.clear();
  for (const auto& [destination, amount] : cells) {
    if (!to.empty() && to.back() == destination) {
      repeated = destination;
      trips.amounts.back() += amount;
    } else {
      to.push_back(destination);
      trips.amounts.push_back(amount);
    }
  }
  return repeated;
}

// Drops the cells for which `rewrite(destination, amount)` returns false.
template <class Rewrite>
void rewrite_cells(OriginDemand& trips, const Rewrite& rewrite) {
  std::size_t kept = 0;
  for (std::size_t k = 0; k < trips.amounts.size(); ++k) {
    if (!rewrite(trips.destinations[k], trips.amounts[k])) continue;
    trips.destinations[kept] = trips.destinations[k];
    trips.amounts[kept++] = trips.amounts[k];
  }
  trips.destinations.resize(kept);
  trips.amounts.resize(kept);
}

bool has_no_trips(const OriginDemand& trips) { return trips.amounts.empty(); }

}  // namespace

Index TripTable::zone(const Id& id) {
  const auto [known, fresh] = by_text_.try_emplace(id.text, zones.size());
  if (!fresh) return known->second;
  zones.emplace_back().id = id;
  if (const auto number = plain_id(id.text); number && *number < kListedZoneNumbers) {
    if (*number >= std::ssize(by_number_)) by_number_.resize(*number + 1, -1);
    by_number_[*number] = known->second;
  }
  return known->second;
}

void TripTable::add(const Tag<Index>& origin, const Tag<Index>& destination, double amount) {
  NamedZone& from = zones[origin.value];
  NamedZone& to = zones[destination.value];
  const bool within = origin.value == destination.value;
  (within ? within_zones : between_zones) += amount;
  if (amount < 0 || std::isinf(within_zones + between_zones)) {
    throw error(destination.line,
                fmt::format("the number of trips from {} to {} is {}", from.id.text, to.id.text,
                            amount < 0 ? "negative" : "infinite or too large"));
  }
  if (within || amount == 0) return;
  if (!from.line) {
    from.line = origin.line;
    from.is_origin = true;
  }
  if (!to.line) to.line = destination.line;
  from.last_line = origin.line;
  from.trips.destinations.push_back(destination.value);
  from.trips.amounts.push_back(amount);
}

Error TripTable::error(std::int64_t line, std::string_view cause) const {
  return line > 0 ? error_at(path, line, cause) : Error::input(fmt::format("{}: {}", path, cause));
}

Error TripTable::refuse(const NamedZone& zone, std::string_view cause) const {
  return error(zone.line.value_or(0),
               fmt::format("{} {} has trips, but {}", zone.is_origin ? "origin" : "destination",
                           zone.id.number ? zone.id.text : quote(zone.id.text), cause));
}

// A header may count the trips within zones, or not.
void TripTable::check_total(const Tag<double>& total) const {
  const double all = between_zones + within_zones;
  // A total such as 2e+006 is not as vague as its one digit says.
  const double unit = std::min(header.total_unit, std::max(1.0, total.value / 100));
  // A file that looks cut off gets room for the rounding of the sum alone.
  const double allowed = unit / 2 + (looks_cut_off ? 1e-9 : kTotalTolerance) * total.value;
  if (std::abs(all - total.value) <= allowed) return;
  if (std::abs(between_zones - total.value) <= allowed) return;
  throw error(total.line,
              fmt::format("the header says {:.10g} trips, but the cells add up to {:.10g}: {}",
                          total.value, all,
                          all < total.value ? "the file is cut off, or its header is wrong"
                                            : "cells are repeated, or the header is wrong"));
}

Demand TripTable::place(const std::vector<Index>& nodes) {
  std::vector<Index> order;
  for (Index z = 0; z < std::ssize(zones); ++z) {
    if (zones[z].line) order.push_back(z);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return nodes[a] < nodes[b]; });
  std::int64_t distinct = 0;
  for (std::size_t k = 0; k < order.size(); ++k) {
    distinct += k == 0 || nodes[order[k]] != nodes[order[k - 1]] ? 1 : 0;
  }
  if (header.zones && distinct > header.zones->value) {
    throw error(header.zones->line, fmt::format("the header says {} zones, but {} have trips",
                                                header.zones->value, distinct));
  }
  if (header.total) check_total(*header.total);
  const bool may_repeat = adds_repeats || header.total;
  Demand demand;
  for (auto next = order.begin(); next != order.end();) {
    const NamedZone& from = zones[*next];
    OriginDemand trips = std::move(zones[*next].trips);
    trips.origin = nodes[*next];
    // Spellings such as 7 and 7.0 name one zone.
    for (++next; next != order.end() && nodes[*next] == trips.origin; ++next) {
      const OriginDemand more = std::move(zones[*next].trips);
      trips.destinations.insert(trips.destinations.end(), more.destinations.begin(),
                                more.destinations.end());
      trips.amounts.insert(trips.amounts.end(), more.amounts.begin(), more.amounts.end());
    }
    rewrite_cells(trips, [&](Index& destination, double amount) {
      destination = nodes[destination];
      if (destination == trips.origin) within_zones += amount;
      return destination != trips.origin;
    });
    if (const std::optional<Index> repeated = merge_cells(trips); repeated && !may_repeat) {
      const Index to = *std::ranges::find_if(order, [&](Index z) { return nodes[z] == repeated; });
      throw error(from.last_line,
                  fmt::format("the trips from {} to {} are given twice: remove one, or state "
                              "at the top a <TOTAL OD FLOW> that counts both",
                              from.id.text, zones[to].id.text));
    }
    trips.destinations.shrink_to_fit();
    trips.amounts.shrink_to_fit();
    if (!has_no_trips(trips)) demand.push_back(std::move(trips));
  }
  return demand;
}

void scale_demand(Demand& demand, double scale, const std::string& path) {
  if (!std::isfinite(scale) || scale <= 0) {
    throw Error::input(fmt::format("the demand scale must be positive and finite, not {}", scale));
  }
  if (scale == 1) return;
  double total = 0;
  for (OriginDemand& trips : demand) {
    rewrite_cells(trips, [&](Index /*destination*/, double& amount) {
      amount *= scale;
      total += amount;
      return amount > 0;
    });
  }
  if (std::isinf(total)) {
    throw Error::input(
        fmt::format("{}: times {}, the number of trips is infinite or too large", path, scale));
  }
  std::erase_if(demand, has_no_trips);
}

}  // namespace minty::traffic
