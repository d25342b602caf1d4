#include "problems/traffic/files/network_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>

#include "problems/traffic/files/link_table.hpp"
#include "problems/traffic/files/tntp_header.hpp"
#include "problems/traffic/files/uses.hpp"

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
  const auto spelt = [&](std::string_view names) {
    return !TableColumn{"", names}.match(heading).empty();
  };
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

void remark_on_left_out(const LinkTable& table, const std::vector<bool>& used, Remarks& remarks) {
  std::set<Index> lists;
  for (std::size_t k = 0; k < used.size(); ++k) {
    if (!used[k]) lists.insert(table.rows[k].uses);
  }
  if (lists.empty()) return;
  std::vector<std::string> written;
  written.reserve(lists.size());
  for (const Index list : lists) written.push_back(quote(table.uses.words()[list]));
  const auto count = std::count(used.begin(), used.end(), false);
  if (count == std::ssize(used)) {
    throw error_at(table.path, table.rows.front().line,
                   fmt::format("the allowed uses, {}, let the trips onto no link: {}",
                               some_of(written), kNamingAUse));
  }
  remarks.notes.push_back(fmt::format("{}: {} left out, being only for {}", table.path,
                                      how_many(count, "link"), some_of(written)));
}

class NetworkReader final : public TableReader {
 public:
  explicit NetworkReader(const InputOptions& options) : options_(options), path_(options.network) {}

  std::span<const TableColumn> columns() const override { return link_columns(); }
  std::string_view hint() const override { return ". The network comes first, then the trips"; }

  void read_title(Line& line) override {
    if (line.at('<')) header_.read(line);
  }

  void read_header(const TableHeader& header) override { table_.emplace(header, options_); }
  void read_row(const TableRow& row) override {
    if (table_) table_->add(row);
  }
  const std::optional<LinkTable>& table() const { return table_; }

  void read_line(Line& line) override {
    if (network_.links.empty() && (line.at('~') || line.at('<'))) {
      per_lane_ = per_lane_ || calls_capacity_per_lane(line.rest());
      if (line.at('~')) read_heading(line);
    }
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

  // Turns the rows of a table into links.
  void take_rows(const LinkTable& table, const std::vector<std::string>& uses,
                 const UseGroups& groups, const UnitNames& units, NetworkFile& file,
                 Remarks& remarks) {
    const auto admitted = admit_classes(uses, table.uses.words(), groups, remarks);
    std::vector<bool> used;
    for (const LinkRow& row : table.rows) {
      used.push_back(std::ranges::any_of(admitted, [&](auto& lists) { return lists[row.uses]; }));
    }
    remark_on_left_out(table, used, remarks);
    const std::vector<Link> links = complete_links(table, options_, units, used, remarks);
    if (!used.empty() && std::count(used.begin(), used.end(), true) == 0) {
      throw error_at(path_, table.rows.front().line, "every link has 0 lanes: fill them in");
    }
    table.remark_on_columns(remarks);
    const std::vector<std::int64_t> numbers = number_ids(table.ids, remarks);
    file.admitted.resize(uses.size());
    for (std::size_t k = 0; k < links.size(); ++k) {
      const LinkRow& row = table.rows[k];
      for (int way = 0; way < (row.both_ways ? 2 : 1); ++way) {
        network_.links.push_back(links[k]);
        ends_.push_back(numbers[way == 0 ? row.tail : row.head]);
        ends_.push_back(numbers[way == 0 ? row.head : row.tail]);
        file.left_out.push_back(!used[k]);
        file.kinds.push_back(table.kinds.words()[row.kind]);
        file.numbered.push_back(row.type.has_value());
        for (std::size_t c = 0; c < uses.size(); ++c) {
          file.admitted[c].push_back(admitted[c][row.uses]);
        }
      }
    }
  }

  void finish(std::int64_t last_line, NetworkFile& file, Remarks& remarks) {
    flaws_.throw_if_any(path_);
    check_link_count(last_line);
    number_nodes();
    network_.stated_zones = value_of(header_.zones).value_or(0);
    network_.stated_toll_weight = value_of(header_.toll_factor);
    network_.stated_distance_weight = value_of(header_.distance_factor);
    network_.stated_demand_scale = value_of(header_.demand_multiplier);
    header_.warn_of_unread(path_, remarks);
    if (per_lane_ && lanes_place_ >= 0 && lanes_place_ < first_fields_) {
      remarks.notes.push_back(
          path_ + ": the header calls the capacity per lane, so it is multiplied by the lanes");
    } else if (per_lane_) {
      remarks.warnings.push_back(path_ +
                                 ": the header calls the capacity per lane, but names no field "
                                 "'lanes': it is taken as the whole link's");
    }
    file.first_thru_node = value_of(header_.first_thru);
    file.network = std::move(network_);
  }

 private:
  // If one id is text, all are: each spelling is a node, and gets a number by its rank.
  std::vector<std::int64_t> number_ids(const std::vector<Id>& ids, Remarks& remarks) {
    std::vector<std::int64_t> numbers;
    std::vector<std::string> texts;
    for (const Id& id : ids) {
      numbers.push_back(id.number.value_or(0));
      if (!id.number) texts.push_back(quote(id.text));
    }
    if (texts.empty()) return numbers;
    if (texts.size() < ids.size()) {
      // A few may be mistyped numbers.
      (10 * texts.size() < ids.size() ? remarks.warnings : remarks.notes)
          .push_back(fmt::format("{}: some nodes have numbers, and others the names {}", path_,
                                 some_of(texts)));
    }
    std::vector<std::size_t> order(ids.size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::sort(order.begin(), order.end(),
              [&](std::size_t a, std::size_t b) { return ids[a].precedes(ids[b]); });
    for (const std::size_t k : order) {
      network_.node_names.push_back(ids[k].text);
      numbers[k] = std::ssize(network_.node_names);
    }
    return numbers;
  }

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
      if (place >= kSpeed && name.find("lanes") != std::string::npos) lanes_place_ = place;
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
    if (network_.node_names.empty()) add_zones();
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

  const InputOptions& options_;
  std::string path_;
  std::optional<LinkTable> table_;
  TntpHeader header_;
  Network network_;
  // Each link's tail and head, by their numbers in the file.
  std::vector<std::int64_t> ends_;
  LinkFlaws flaws_;
  int first_fields_ = 0;
  bool first_semicolon_ = false;
  bool has_toll_ = true;
  bool has_type_ = true;
  bool per_lane_ = false;
  int lanes_place_ = -1;
};

}  // namespace

NetworkFile read_network_file(const Comm& comm, const InputOptions& options,
                              const std::vector<std::string>& uses, Remarks& remarks) {
  NetworkReader reader(options);
  const std::int64_t last_line = read_table(comm, options.network, reader);
  remarks.files.push_back(options.network);
  NetworkFile file;
  if (const std::optional<LinkTable>& table = reader.table()) {
    file.is_table = true;
    file.is_gmns = table->is_gmns;
    file.beside = SideFiles(comm, options.network);
    const std::string config = table->is_gmns ? file.beside.find("config.csv") : "";
    const UnitNames units = config.empty() ? UnitNames() : read_config(comm, config, remarks);
    UseGroups groups;
    if (const std::string path = file.beside.find("use_group.csv");
        !path.empty() && table->uses.words().size() > 1) {
      groups = read_use_groups(comm, path);
      remarks.files.push_back(path);
    }
    comm.together([&] { reader.take_rows(*table, uses, groups, units, file, remarks); });
    if (table->is_gmns) file.beside.warn_of_unread(remarks);
  }
  comm.together([&] { reader.finish(last_line, file, remarks); });
  return file;
}

}  // namespace minty::traffic
