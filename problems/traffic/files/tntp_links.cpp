#include "problems/traffic/files/tntp_links.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "problems/traffic/files/headings.hpp"
#include "problems/traffic/files/link_table.hpp"
#include "problems/traffic/files/tntp_header.hpp"

namespace minty::traffic {
namespace {

// A link's fields, in the file's order. Those from the speed on may be left out.
enum Column { kTail, kHead, kCapacity, kLength, kTime, kB, kPower, kSpeed, kToll, kType, kColumns };
constexpr std::array<std::string_view, kColumns> kNames = {
    "the tail node", "the head node", "the capacity", "the length",   "the free-flow time", "B",
    "the power",     "the speed",     "the toll",     "the link type"};

bool at_end_of_link(const Line& line) { return at_end_of_data(line) || line.at(';'); }

int read_type(Line& line) {
  const std::int64_t type = line.integer(kNames[kType]);
  if (type != static_cast<int>(type)) throw line.error("the link type is too large");
  return static_cast<int>(type);
}

// The fields that the comment above the links names, if it has TNTP's form of tabs between names.
std::vector<std::string_view> split_heading(std::string_view comment) {
  std::vector<std::string_view> names;
  for (Line line("", 0, comment.substr(1), true); !at_end_of_link(line);) {
    names.push_back(line.rest().substr(0, line.rest().find('\t')));
    line.advance(names.back().size());
  }
  const bool names_links = names.size() > kPower && !link_columns()[kTail].match(names[0]).empty();
  return names_links ? names : std::vector<std::string_view>();
}

// The field that a heading surely stands for, or kColumns.
int field_named(std::string_view heading) {
  constexpr std::array<std::string_view, kColumns> kHeadings = {
      "",  "",      "capacity",          "length", "free_flow_time fftt",
      "b", "power", "speed speed_limit", "toll",   "link_type type"};
  const auto spelt = [&](std::string_view names) { return is_one_of(names, heading); };
  return static_cast<int>(std::find_if(kHeadings.begin(), kHeadings.end(), spelt) -
                          kHeadings.begin());
}

// As in "capacity (per lane)" or "capacity (veh/h/lane)".
bool calls_capacity_per_lane(std::string_view comment) {
  const std::string text = lower_case(comment);
  const std::size_t start = text.find("capacity");
  if (start == std::string::npos) return false;
  const std::size_t end = std::min(text.find_first_of("\t)]", start), text.find("length", start));
  std::string heading = text.substr(start, end - start);
  std::erase_if(heading, [](char c) { return c == ' ' || c == '_' || c == '-'; });
  return heading.find("perlane") != std::string::npos || heading.find("/lane") != std::string::npos;
}

}  // namespace

// Fields count by position, so names that say otherwise must not pass in silence. Some public
// files have a critical speed and a number of lanes in the places of the toll and the type.
void TntpLinks::read_heading(const Line& line) {
  if (line.at('~') || line.at('<')) per_lane_ = per_lane_ || calls_capacity_per_lane(line.rest());
  if (!line.at('~')) return;
  const std::vector<std::string_view> names = split_heading(line.rest());
  for (int place = 0; place < std::ssize(names); ++place) {
    const int field = field_named(names[place]);
    if (field != kColumns && field != place) {
      throw line.error(
          fmt::format("this line names {} as field {}, but TNTP has it as field {}: "
                      "reorder the fields, or save them as CSV with a header",
                      kNames[field], place + 1, field + 1));
    }
    const std::string name = lower_case(names[place]);
    if (place == kToll) has_toll_ = name.find("speed") == std::string::npos;
    if (place == kType) has_type_ = name.find("lanes") == std::string::npos;
    if (place >= kSpeed && name.find("lanes") != std::string::npos) lanes_place_ = place;
  }
}

int TntpLinks::read_fields(Line& line, Link& link, std::vector<std::int64_t>& ends) const {
  const std::array<double*, kColumns> reals = {
      nullptr, nullptr,     &link.capacity, &link.length, &link.free_flow_time,
      &link.b, &link.power, nullptr,        &link.toll,   nullptr};
  int column = 0;
  for (; !at_end_of_link(line); ++column) {
    if (column <= kHead) {
      ends.push_back(read_node(line, kNames[column]));
    } else if (per_lane_ && column == lanes_place_) {
      link.capacity *= line.real("the number of lanes");
    } else if (column == kType && has_type_) {
      link.type = read_type(line);
    } else if (column == kSpeed || column >= kType || (column == kToll && !has_toll_)) {
      line.word();
    } else {
      *reals[column] = line.real(kNames[column]);
    }
  }
  return column;
}

Link TntpLinks::read(Line& line, std::vector<std::int64_t>& ends) {
  Link link;
  const int fields = read_fields(line, link, ends);
  const bool semicolon = line.skip(';');
  if (!at_end_of_data(line)) {
    throw line.error(quote(line.rest()) + " follows the semicolon that ends a link");
  }
  if (first_fields_ < 0) {
    first_fields_ = fields;
    first_semicolon_ = semicolon;
  }
  if (!line.closed() && !semicolon && (first_semicolon_ || fields < first_fields_)) {
    throw line.error(
        "the file is cut off within a link (if it is whole, end it with a line break)");
  }
  // An empty field shifts those after it, so the values of such a line mean nothing.
  if (fields < kSpeed) {
    flaws_.add(line.number(), fmt::format("the link has {} fields, but needs tail, head, "
                                          "capacity, length, free-flow time, B and power",
                                          fields));
  } else if (fields != first_fields_) {
    flaws_.add(line.number(),
               fmt::format("the link has {} fields where the first has {}", fields, first_fields_));
  } else if (const std::optional<std::string> flaw = find_flaw(link)) {
    flaws_.add(line.number(), *flaw);
  }
  return link;
}

void TntpLinks::finish(const std::string& path, Remarks& remarks) const {
  flaws_.throw_if_any(path);
  if (per_lane_ && lanes_place_ >= 0 && lanes_place_ < first_fields_) {
    remarks.notes.push_back(
        path + ": the header calls the capacity per lane, so it is multiplied by the lanes");
  } else if (per_lane_) {
    remarks.warnings.push_back(path +
                               ": the header calls the capacity per lane, but names no field "
                               "'lanes': it is taken as the whole link's");
  }
}

}  // namespace minty::traffic
