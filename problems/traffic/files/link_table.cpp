#include "problems/traffic/files/link_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "problems/traffic/files/tntp_header.hpp"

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
    length,
    time,
    speed,
    b,
    power,
    toll,
    type,
    directed,
    direction_flag,
    one_way,
    uses,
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
     {"the number of lanes", "lanes"},
     {"the length", "length"},
     {"the free-flow time", "free_flow_time fftt VDF_fftt1 VDF_fftt"},
     {"the free speed", "free_speed"},
     {"B", "b alpha VDF_alpha1 VDF_alpha BPR_alpha BPR_a"},
     {"the power", "power beta VDF_beta1 VDF_beta BPR_beta BPR_b BPR_power"},
     {"the toll", "toll"},
     {"the link type", "link_type type", false},
     {"'directed'", "directed", false},
     {"dir_flag", "dir_flag"},
     {"'oneway'", "oneway", false},
     {"the allowed uses", "allowed_uses", false},
     {"a second period", "VDF_fftt2", false}}};

// The Bureau of Public Roads' own values. GMNS has no columns for them.
constexpr double kUsualB = 0.15;
constexpr double kUsualPower = 4;

bool is_gmns(const TableHeader& header) { return header.names[LinkColumn::tail] == "from_node_id"; }

void check_capacity_columns(const TableHeader& header) {
  if (header.has(LinkColumn::link_capacity)) return;
  if (header.has(LinkColumn::lane_capacity)) return header.require(LinkColumn::lanes);
  header.require(LinkColumn::capacity);
  const bool tntp = header.names[LinkColumn::tail] == "init_node";
  if (header.has(LinkColumn::lanes) && !tntp && !is_gmns(header)) {
    throw header.error(
        "beside 'lanes', 'capacity' may be a link's or a lane's: rename it link_capacity or "
        "lane_capacity");
  }
}

double row_capacity(const TableRow& row) {
  const TableHeader& header = row.header();
  if (header.has(LinkColumn::link_capacity)) return row.real(LinkColumn::link_capacity);
  const bool named_per_lane = header.has(LinkColumn::lane_capacity);
  const double capacity =
      row.real(named_per_lane ? LinkColumn::lane_capacity : LinkColumn::capacity);
  if (!named_per_lane && !(is_gmns(header) && header.has(LinkColumn::lanes))) return capacity;
  const double lanes = row.real(LinkColumn::lanes);
  if (lanes < 0 || std::isinf(lanes)) {
    throw row.error(fmt::format("the number of lanes cannot be {}", lanes));
  }
  return lanes == 0 ? 0 : capacity * lanes;
}

// In minutes, if the speed is in the length's unit per hour.
double row_time(const TableRow& row) {
  if (row.header().has(LinkColumn::time)) return row.real(LinkColumn::time);
  const double speed = row.real(LinkColumn::speed);
  if (speed <= 0 || std::isinf(speed)) {
    throw row.error(fmt::format("the free speed must be positive and finite, not {}", speed));
  }
  return 60 * row.real(LinkColumn::length) / speed;
}

// GMNS files may give a word, such as "arterial", which says nothing of priority.
int row_type(const TableRow& row) {
  if (!row.has(LinkColumn::type)) return 1;
  if (is_gmns(row.header()) && row.text(LinkColumn::type).front() > '9') return 1;
  const std::int64_t type = row.integer(LinkColumn::type);
  if (type != static_cast<int>(type)) throw row.error("the link type is too large");
  return static_cast<int>(type);
}

bool goes_both_ways(const TableRow& row) {
  if (row.header().has(LinkColumn::directed)) return !row.truth(LinkColumn::directed);
  if (row.has(LinkColumn::one_way) && !row.truth(LinkColumn::one_way)) {
    throw row.error(
        "a road that is not 'oneway' may have one row or two: rename the column 'directed' if this "
        "row stands for both ways, or else remove it");
  }
  if (!row.has(LinkColumn::direction_flag) || row.integer(LinkColumn::direction_flag) == 1) {
    return false;
  }
  throw row.error(
      fmt::format("a dir_flag of {} is about the link's shape in GMNS, but about its "
                  "traffic in some programs: add a column 'directed'",
                  row.integer(LinkColumn::direction_flag)));
}

void require_cars(const TableRow& row) {
  if (!row.has(LinkColumn::uses)) return;
  std::string uses = lower_case(row.text(LinkColumn::uses));
  std::replace_if(
      uses.begin(), uses.end(), [](char c) { return c < 'a' || c > 'z'; }, ' ');
  constexpr TableColumn kCars = {"", "all auto car sov drive vehicle"};
  for (Line list("", 0, uses, true); !list.at_end();) {
    if (!kCars.match(list.word()).empty()) return;
  }
  throw row.error(
      fmt::format("the allowed uses, {}, name no cars: remove such links or, if cars "
                  "may use them, the column",
                  quote(row.text(LinkColumn::uses))));
}

}  // namespace

std::span<const TableColumn> link_columns() { return kLinkColumns; }

void check_link_header(const TableHeader& header) {
  check_capacity_columns(header);
  if (!header.has(LinkColumn::speed)) header.require(LinkColumn::time);
  if (!header.has(LinkColumn::time)) header.require(LinkColumn::length);
  if (!is_gmns(header) || header.has(LinkColumn::b) || header.has(LinkColumn::power)) {
    header.require(LinkColumn::b);
    header.require(LinkColumn::power);
  }
  if (header.has(LinkColumn::second_period)) {
    throw header.error("the VDF_ columns describe several periods: keep one, as period 1");
  }
}

LinkRow read_link_row(const TableRow& row) {
  LinkRow result;
  result.tail = read_node(row, LinkColumn::tail);
  result.head = read_node(row, LinkColumn::head);
  require_cars(row);
  result.both_ways = goes_both_ways(row);
  const bool has_curve = row.header().has(LinkColumn::b);
  Link& link = result.link;
  link.capacity = row_capacity(row);
  link.length = row.has(LinkColumn::length) ? row.real(LinkColumn::length) : 0;
  link.free_flow_time = row_time(row);
  link.b = has_curve ? row.real(LinkColumn::b) : kUsualB;
  link.power = has_curve ? row.real(LinkColumn::power) : kUsualPower;
  link.toll = row.has(LinkColumn::toll) ? row.real(LinkColumn::toll) : 0;
  link.type = row_type(row);
  return result;
}

}  // namespace minty::traffic
