#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "problems/traffic/files/input_files.hpp"
#include "problems/traffic/files/link_table.hpp"
#include "problems/traffic/files/tntp_header.hpp"
#include "problems/traffic/tntp.hpp"

namespace minty::traffic {
namespace {

// A link's fields, in the file's order. Those from the speed on may be left out.
enum Column { kTail, kHead, kCapacity, kLength, kTime, kB, kPower, kSpeed, kToll, kType, kColumns };
constexpr std::array<std::string_view, kColumns> kNames = {
    "the tail node", "the head node", "the capacity", "the length",   "the free-flow time", "B",
    "the power",     "the speed",     "the toll",     "the link type"};

// Why a link has no meaningful cost, if it has none.
std::optional<std::string> find_flaw(const Link& link) {
  const std::array<std::pair<Column, double>, 6> values = {{{kCapacity, link.capacity},
                                                            {kLength, link.length},
                                                            {kTime, link.free_flow_time},
                                                            {kB, link.b},
                                                            {kPower, link.power},
                                                            {kToll, link.toll}}};
  for (const auto& [column, value] : values) {
    if (value < 0 && column != kToll) return fmt::format("{} is negative", kNames[column]);
    if (std::isinf(value)) return fmt::format("{} is infinite", kNames[column]);
  }
  if (link.capacity == 0 && link.b > 0) {
    return "the capacity is zero while B is positive, so the cost is undefined";
  }
  return std::nullopt;
}

// Flawed links by cause, so that one message tells all that needs mending.
class Flaws {
 public:
  void add(std::int64_t line, const std::string& cause) {
    const auto same = [&](const Flaw& flaw) { return flaw.cause == cause; };
    const auto known = std::find_if(flaws_.begin(), flaws_.end(), same);
    if (known != flaws_.end()) {
      ++known->lines;
    } else if (flaws_.size() < kMostCauses) {
      flaws_.push_back({cause, line, 1});
    }
  }

  void throw_if_any(const std::string& path) const {
    std::string text;
    for (const Flaw& flaw : flaws_) {
      if (!text.empty()) text += fmt::format("; also, on line {}, ", flaw.first_line);
      text += flaw.cause;
      if (flaw.lines > 1) text += fmt::format(" (the first of {} such lines)", flaw.lines);
    }
    if (!flaws_.empty()) throw error_at(path, flaws_.front().first_line, text);
  }

 private:
  static constexpr std::size_t kMostCauses = 3;
  struct Flaw {
    std::string cause;
    std::int64_t first_line;
    std::int64_t lines;
  };
  std::vector<Flaw> flaws_;
};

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
  const auto spelt = [&](std::string_view names) {
    return !TableColumn{"", names}.match(heading).empty();
  };
  return static_cast<int>(std::find_if(kHeadings.begin(), kHeadings.end(), spelt) -
                          kHeadings.begin());
}

class NetworkReader final : public TableReader {
 public:
  explicit NetworkReader(std::string path) : path_(std::move(path)) {}

  std::span<const TableColumn> columns() const override { return link_columns(); }
  std::string_view hint() const override { return ". The network comes first, then the trips"; }

  void read_title(Line& line) override {
    if (line.at('<')) header_.read(line);
  }

  void read_header(const TableHeader& header) override {
    check_link_header(header);
    is_table_ = true;
  }

  bool is_table() const { return is_table_; }

  void read_row(const TableRow& row) override {
    const LinkRow found = read_link_row(row);
    if (const auto flaw = find_flaw(found.link)) flaws_.add(row.line(), *flaw);
    network_.links.insert(network_.links.end(), found.both_ways ? 2 : 1, found.link);
    ends_.insert(ends_.end(), {found.tail, found.head});
    if (found.both_ways) ends_.insert(ends_.end(), {found.head, found.tail});
  }

  void read_line(Line& line) override {
    if (line.at('~') && network_.links.empty()) read_heading(line);
    if (header_.read(line)) return;
    if (line.skip("origin")) {
      throw line.error("this is a trip table, not a network: give the network first");
    }
    const int fields = read_link(line);
    const bool semicolon = line.skip(';');
    if (!at_end_of_data(line)) {
      throw line.error(quote(line.rest()) + " follows the semicolon that ends a link");
    }
    if (network_.links.size() == 1) {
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
      flaws_.add(line.number(), fmt::format("the link has {} fields where the first has {}", fields,
                                            first_fields_));
    } else if (const std::optional<std::string> flaw = find_flaw(network_.links.back())) {
      flaws_.add(line.number(), *flaw);
    }
  }

  Network finish(std::int64_t last_line) {
    flaws_.throw_if_any(path_);
    check_link_count(last_line);
    number_nodes();
    set_first_thru_node(network_, header_.first_thru ? header_.first_thru->value : 0);
    network_.stated_zones = header_.zones ? header_.zones->value : 0;
    return std::move(network_);
  }

 private:
  // Fields count by position, so names that say otherwise must not pass in silence. Some public
  // files have a critical speed and a number of lanes in the places of the toll and the type.
  void read_heading(const Line& line) {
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
    }
  }

  // Returns the number of fields.
  int read_link(Line& line) {
    Link& link = network_.links.emplace_back();
    const std::array<double*, kColumns> reals = {
        nullptr, nullptr,     &link.capacity, &link.length, &link.free_flow_time,
        &link.b, &link.power, nullptr,        &link.toll,   nullptr};
    int column = 0;
    for (; !at_end_of_link(line); ++column) {
      if (column <= kHead) {
        ends_.push_back(read_node(line, kNames[column]));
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

  void check_link_count(std::int64_t last_line) const {
    const auto found = static_cast<std::int64_t>(network_.links.size());
    if (header_.links && header_.links->value != found) {
      throw error_at(
          path_, header_.links->line,
          fmt::format("the header says {} links, but the file has {}{}", header_.links->value,
                      found, found < header_.links->value ? ": it may be cut off" : ""));
    }
    if (found == 0) throw error_at(path_, last_line, "the file has no links");
    if (2 * found + kMostUntouched > std::numeric_limits<Index>::max()) {
      throw error_at(path_, last_line, "the file has too many links for PETSc's 32-bit indices");
    }
  }

  // One sort and two passes, as a search for each end would miss the cache on a large network.
  void number_nodes() {
    std::vector<std::pair<std::int64_t, std::size_t>> sorted(ends_.size());
    for (std::size_t k = 0; k < ends_.size(); ++k) sorted[k] = {ends_[k], k};
    ends_ = std::vector<std::int64_t>();
    std::stable_sort(sorted.begin(), sorted.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    std::vector<std::int64_t>& numbers = network_.node_numbers;
    for (const auto& end : sorted) {
      if (numbers.empty() || numbers.back() != end.first) numbers.push_back(end.first);
    }
    check_node_count();
    add_zones();
    numbers.shrink_to_fit();
    Index position = 0;
    for (const auto& [number, k] : sorted) {
      while (numbers[position] != number) ++position;
      Link& link = network_.links[k / 2];
      (k % 2 == 0 ? link.tail : link.head) = position;
    }
  }

  Error miscount(const Tag<std::int64_t>& tag, std::string_view what) const {
    return error_at(path_, tag.line,
                    fmt::format("the header says {} {}, but the links touch {} nodes", tag.value,
                                what, network_.nodes()));
  }

  // Some headers give the highest node number instead of a count.
  void check_node_count() const {
    const std::int64_t most = network_.nodes() + kMostUntouched;
    if (const auto& tag = header_.nodes) {
      if (tag->value < network_.nodes()) throw miscount(*tag, "nodes");
      if (tag->value > std::max(most, network_.node_numbers.back())) throw miscount(*tag, "nodes");
    }
    if (header_.zones && header_.zones->value > most) throw miscount(*header_.zones, "zones");
  }

  // The zones are the nodes from 1 on, unless the links show that this file numbers them otherwise.
  void add_zones() {
    std::vector<std::int64_t>& numbers = network_.node_numbers;
    const std::int64_t zones = header_.zones ? header_.zones->value : 0;
    const auto touched = std::upper_bound(numbers.begin(), numbers.end(), zones) -
                         std::lower_bound(numbers.begin(), numbers.end(), 1);
    const bool numbered_from_one = touched > 0 || numbers.front() == zones + 1;
    if (touched == zones || !numbered_from_one) return;
    for (std::int64_t zone = 1; zone <= zones; ++zone) numbers.push_back(zone);
    std::inplace_merge(numbers.begin(), numbers.end() - zones, numbers.end());
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  }

  std::string path_;
  bool is_table_ = false;
  TntpHeader header_;
  Network network_;
  // Each link's tail and head, by their numbers in the file.
  std::vector<std::int64_t> ends_;
  Flaws flaws_;
  int first_fields_ = 0;
  bool first_semicolon_ = false;
  bool has_toll_ = true;
  bool has_type_ = true;
};

}  // namespace

NetworkFile read_network_file(const Comm& comm, const std::string& path) {
  NetworkReader reader(path);
  const std::int64_t last_line = read_table(comm, path, reader);
  NetworkFile file = {{}, reader.is_table()};
  comm.together([&] { file.network = reader.finish(last_line); });
  return file;
}

Network read_network(const Comm& comm, const std::string& path) {
  return read_network_file(comm, path).network;
}

void set_first_thru_node(Network& network, std::int64_t number) {
  const std::vector<std::int64_t>& numbers = network.node_numbers;
  network.first_thru = static_cast<Index>(std::lower_bound(numbers.begin(), numbers.end(), number) -
                                          numbers.begin());
}

}  // namespace minty::traffic
