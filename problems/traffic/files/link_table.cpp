#include "problems/traffic/files/link_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "problems/traffic/files/headings.hpp"
#include "problems/traffic/files/uses.hpp"

namespace minty::traffic {
namespace {

struct LinkColumn {
  enum {
    tail,
    head,
    capacity,
    link_capacity,
    lane_capacity,
    lanes,
    peak_factor,
    length,
    miles,
    time,
    speed,
    mph,
    b,
    power,
    toll,
    period_toll,
    preload,
    type,
    facility,
    directed,
    direction_flag,
    one_way,
    uses,
    period_uses,
    second_period,
    count
  };
};

constexpr std::array<TableColumn, LinkColumn::count> kLinkColumns = {
    {{"the tail node", "init_node from_node_id from_node from tail tail_node"},
     {"the head node", "term_node to_node_id to_node to head head_node"},
     {"the capacity", "capacity"},
     {"the link's capacity", "link_capacity total_capacity VDF_cap1 VDF_cap"},
     {"the capacity per lane", "lane_capacity capacity_per_lane"},
     {"the number of lanes", "lanes", true, "number_of_lanes num_lanes"},
     {"the peak load factor", "VDF_plf VDF_plf1"},
     {"the length", "length"},
     {"the length in miles", "VDF_length_mi"},
     {"the free-flow time", "free_flow_time fftt VDF_fftt1 VDF_fftt"},
     {"the free speed", "free_speed", true, "free_flow_speed"},
     {"the free speed in mph", "VDF_free_speed_mph"},
     {"B", "b alpha VDF_alpha1 VDF_alpha BPR_alpha BPR_a", true, "BPR_alpha1"},
     {"the power", "power beta VDF_beta1 VDF_beta BPR_beta BPR_b BPR_power", true, "BPR_beta1"},
     {"the toll", "toll"},
     {"the toll", "VDF_toll VDF_toll1"},
     {"the preload", "VDF_preload VDF_preload1", true, "preload"},
     {"the link type", "link_type type", false},
     {"the facility type", "facility_type", false, "link_type_name facility_t"},
     {"'directed'", "directed", false},
     {"dir_flag", "dir_flag"},
     {"'oneway'", "oneway", false},
     // A shapefile keeps ten letters of a name.
     {"the allowed uses", "allowed_uses", false, "allowed_use allowed_us allowed_modes"},
     {"the allowed uses", "VDF_allowed_uses VDF_allowed_uses1", false},
     {"a second period", "VDF_fftt2", false}}};

void check_capacity_columns(const TableHeader& header, bool is_gmns, const InputOptions& options) {
  if (header.has(LinkColumn::link_capacity)) return;
  if (header.has(LinkColumn::lane_capacity)) {
    if (header.has(LinkColumn::lanes) || options.default_lanes) return;
    throw header.error(
        "the header has no column for the number of lanes: add one named 'lanes', "
        "or give --default-lanes");
  }
  if (!header.has(LinkColumn::capacity)) {
    if (options.default_capacity) return;
    throw header.error(
        "the header has no column for the capacity: add one named 'capacity', or "
        "give --default-capacity");
  }
  if (header.has(LinkColumn::lanes) && header.names[LinkColumn::tail] != "init_node" && !is_gmns) {
    throw header.error(
        "beside 'lanes', 'capacity' may be a link's or a lane's: rename it link_capacity or "
        "lane_capacity");
  }
}

void check_time_columns(const TableHeader& header, const InputOptions& options) {
  if (header.has(LinkColumn::time)) return;
  if (header.has(LinkColumn::miles) && header.has(LinkColumn::mph)) return;
  if (!header.has(LinkColumn::speed) && !options.default_speed) header.require(LinkColumn::time);
  header.require(LinkColumn::length);
}

std::string unit_in_heading(const TableHeader& header, int column) {
  if (!header.has(column)) return "";
  const std::string& heading = header.headings[header.places[column]];
  const std::size_t start = heading.find_first_of("([");
  if (start == std::string::npos) return "";
  return heading.substr(start + 1, heading.find_first_of(")]", start) - start - 1);
}

bool changes_nothing(std::string_view cell, bool is_factor) {
  if (TableRow::is_missing(cell) || is_one_of("none bpr", cell)) return true;
  if (is_one_of(is_factor ? "true yes" : "false no", cell)) return true;
  if (is_factor && (!cell.starts_with('1') || cell.starts_with("10"))) return false;
  return cell.find_first_not_of("0.,", is_factor ? 1 : 0) == std::string::npos;
}

// A cell that is not `needed` may hold anything.
double value_in(const TableRow& row, int column, bool needed) {
  if (!row.has_value(column)) return std::nan("");
  try {
    return row.real(column);
  } catch (const Error& error) {
    if (!needed) return std::nan("");
    throw Error::input(fmt::format("{}: write a plain number, or nothing", error.what()));
  }
}

bool is_word(std::string_view cell) { return static_cast<unsigned char>(cell.front()) > '9'; }

// GMNS files may give a word, such as "arterial", which says nothing of priority.
std::optional<int> row_type(const TableRow& row, bool is_gmns) {
  if (!row.has_value(LinkColumn::type)) return 1;
  if (is_gmns && is_word(row.text(LinkColumn::type))) return std::nullopt;
  const std::int64_t type = row.integer(LinkColumn::type);
  if (type != static_cast<int>(type)) throw row.error("the link type is too large");
  return static_cast<int>(type);
}

}  // namespace

std::span<const TableColumn> link_columns() { return kLinkColumns; }

Index WordList::add(std::string_view word) {
  const auto [known, fresh] = places_.try_emplace(std::string(word), std::ssize(words_));
  if (fresh) words_.emplace_back(word);
  return known->second;
}

LinkTable::LinkTable(const TableHeader& header, const InputOptions& options)
    : path(header.file),
      is_gmns(header.names[LinkColumn::tail] == "from_node_id" ||
              header.names[LinkColumn::head] == "to_node_id"),
      has_lanes(header.has(LinkColumn::lanes)),
      has_length(header.has(LinkColumn::length)),
      has_curve(header.has(LinkColumn::b)),
      units{unit_in_heading(header, LinkColumn::length),
            unit_in_heading(header, LinkColumn::speed)} {
  check_capacity_columns(header, is_gmns, options);
  check_time_columns(header, options);
  if (!is_gmns || header.has(LinkColumn::b) || header.has(LinkColumn::power)) {
    header.require(LinkColumn::b);
    header.require(LinkColumn::power);
  }
  if (header.has(LinkColumn::second_period)) {
    throw header.error("the VDF_ columns describe several periods: keep one, as period 1");
  }
  const bool by_lanes =
      !header.has(LinkColumn::link_capacity) && header.names[LinkColumn::tail] != "init_node";
  for (const std::size_t place : header.unread_places()) {
    const std::string& heading = header.headings[place];
    const bool says_two_way = holds_one_of("bidir twoway bothway undirected", heading);
    const bool is_factor = holds_one_of("phf plf factor direction directed oneway", heading) ||
                           is_one_of("dir", heading) ||
                           (by_lanes && !has_lanes && holds_one_of("lane", heading));
    if (says_two_way || is_factor || is_one_of("cost modes uses", heading) ||
        holds_one_of("vdf bpr alpha beta toll penalt delay turn restrict prohib banned closed "
                     "allow preload background capacity",
                     heading)) {
      unread_.push_back(
          {place, heading, is_factor && !says_two_way && !holds_one_of("distance", heading)});
    }
  }
}

Index LinkTable::add_id(const TableRow& row, int column) {
  const auto [known, fresh] = id_places_.try_emplace(std::string(row.text(column)), ids.size());
  if (fresh) ids.push_back(read_id(row, column));
  return known->second;
}

void LinkTable::read_direction(const TableRow& row, LinkRow& found) {
  if (row.has_value(LinkColumn::directed)) {
    found.both_ways = !row.truth(LinkColumn::directed);
    return;
  }
  const bool has_column = row.header().has(LinkColumn::directed);
  if (has_column) ++without_direction_;
  if (row.has_value(LinkColumn::one_way) && !row.truth(LinkColumn::one_way)) {
    found.doubt = doubts.add(
        "a road that is not 'oneway' may have one row or two: rename the column 'directed' if this "
        "row stands for both ways, or else remove it");
  }
  if (!row.has_value(LinkColumn::direction_flag)) return;
  const std::int64_t flag = row.integer(LinkColumn::direction_flag);
  // A table with the specification's column 'directed' has the specification's dir_flag too.
  if (flag == 1 || (flag == -1 && has_column)) return;
  found.doubt = doubts.add(
      fmt::format("a dir_flag of {} is about the link's shape in GMNS, but about its traffic in "
                  "some programs: {} column 'directed'",
                  flag, has_column ? "fill in the" : "add a"));
}

void LinkTable::add(const TableRow& row) {
  LinkRow& found = rows.emplace_back();
  found.line = row.line();
  found.tail = add_id(row, LinkColumn::tail);
  found.head = add_id(row, LinkColumn::head);
  found.type = row_type(row, is_gmns);
  const std::string_view kind = row.text(found.type ? LinkColumn::facility : LinkColumn::type);
  found.kind = kinds.add(kind);
  const int listed =
      row.has_value(LinkColumn::period_uses) ? LinkColumn::period_uses : LinkColumn::uses;
  found.uses = uses.add(row.has_value(listed) ? row.text(listed) : use_of_facility(kind));
  read_direction(row, found);
  const auto value = [&](int column, bool needed = true) { return value_in(row, column, needed); };
  found.link_capacity = value(LinkColumn::link_capacity);
  found.lane_capacity = value(LinkColumn::lane_capacity, !(found.link_capacity > 0));
  found.capacity =
      value(LinkColumn::capacity, !(found.link_capacity > 0 || found.lane_capacity > 0));
  // TNTP's capacity is the link's, whatever the lanes.
  const bool by_lanes = is_gmns || !(found.capacity > 0) || found.lane_capacity > 0;
  found.lanes = by_lanes && !(found.link_capacity > 0) ? value(LinkColumn::lanes) : std::nan("");
  found.peak_factor = value(LinkColumn::peak_factor);
  found.length = value(LinkColumn::length);
  found.time = value(LinkColumn::time);
  found.speed = value(LinkColumn::speed, std::isnan(found.time));
  found.miles = value(LinkColumn::miles, std::isnan(found.time));
  found.mph = value(LinkColumn::mph, std::isnan(found.time));
  found.b = value(LinkColumn::b);
  found.power = value(LinkColumn::power);
  found.toll = value(LinkColumn::toll);
  if (!(std::abs(found.toll) > 0)) found.toll = value(LinkColumn::period_toll);
  found.preload = value(LinkColumn::preload);
  for (Unread& column : unread_) {
    column.matters = column.matters || !changes_nothing(row.cell(column.place), column.is_factor);
  }
}

void LinkTable::remark_on_columns(Remarks& remarks) const {
  if (without_direction_ > 0) {
    remarks.notes.push_back(fmt::format("{}: an empty 'directed' is taken as true, in {}", path,
                                        how_many(without_direction_, "row")));
  }
  std::vector<std::string> names;
  for (const Unread& column : unread_) {
    if (column.matters) names.push_back(quote(column.heading));
  }
  if (names.empty()) return;
  remarks.warnings.push_back(
      fmt::format("{}: the values under {} are not used", path, some_of(names, names.size())));
}

}  // namespace minty::traffic
