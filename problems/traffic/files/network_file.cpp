#include "problems/traffic/files/network_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>

#include "problems/traffic/files/link_table.hpp"
#include "problems/traffic/files/tntp_header.hpp"
#include "problems/traffic/files/tntp_links.hpp"
#include "problems/traffic/files/uses.hpp"

namespace minty::traffic {
namespace {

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
    if (network_.links.empty()) lines_.read_heading(line);
    if (header_.read(line)) return;
    if (line.skip("origin")) {
      throw line.error("this is a trip table, not a network: give the network first");
    }
    network_.links.push_back(lines_.read(line, ends_));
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
        file.types.push_back(row.type);
        for (std::size_t c = 0; c < uses.size(); ++c) {
          file.admitted[c].push_back(admitted[c][row.uses]);
        }
      }
    }
  }

  void finish(std::int64_t last_line, NetworkFile& file, Remarks& remarks) {
    lines_.finish(path_, remarks);
    check_link_count(last_line);
    number_nodes();
    network_.stated_zones = value_of(header_.zones).value_or(0);
    network_.stated_toll_weight = value_of(header_.toll_factor);
    network_.stated_distance_weight = value_of(header_.distance_factor);
    network_.stated_demand_scale = value_of(header_.demand_multiplier);
    header_.warn_of_unread(path_, remarks);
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
  TntpLinks lines_;
  Network network_;
  // Each link's tail and head, by their numbers in the file.
  std::vector<std::int64_t> ends_;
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
    file.beside = SideFiles(comm, options.network);
    const auto lacks_time = [](const LinkRow& row) { return std::isnan(row.time); };
    const std::string config =
        std::ranges::any_of(table->rows, lacks_time) ? file.beside.find("config.csv") : "";
    const UnitNames units = config.empty() ? UnitNames() : read_config(comm, config, remarks);
    UseGroups groups;
    if (const std::string path = file.beside.find("use_group.csv");
        !path.empty() && table->uses.words().size() > 1) {
      groups = read_use_groups(comm, path);
      remarks.files.push_back(path);
    }
    comm.together([&] { reader.take_rows(*table, uses, groups, units, file, remarks); });
    file.beside.warn_of_unread(remarks);
  }
  comm.together([&] { reader.finish(last_line, file, remarks); });
  return file;
}

}  // namespace minty::traffic
