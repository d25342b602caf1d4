#pragma once

// Internal. What the columns of a CSV table of links mean, under TNTP's names and GMNS's.

#include <optional>
#include <unordered_map>

#include "problems/traffic/files/ids.hpp"
#include "problems/traffic/files/remarks.hpp"
#include "problems/traffic/files/side_files.hpp"
#include "problems/traffic/input.hpp"

namespace minty::traffic {

std::span<const TableColumn> link_columns();

/// Why a link has no meaningful cost, if it has none.
std::optional<std::string> find_flaw(const Link& link);

/// Texts that many rows share, by their places in a list. The first is empty.
class WordList {
 public:
  Index add(std::string_view word);
  const std::vector<std::string>& words() const { return words_; }

 private:
  std::vector<std::string> words_ = {""};
  std::unordered_map<std::string, Index> places_ = {{"", 0}};
};

/// What one row gives. A missing value is NaN.
struct LinkRow {
  std::int64_t line = 0;
  /// Places in `LinkTable::ids`.
  Index tail = 0;
  Index head = 0;
  /// Places in `LinkTable::uses`, `kinds` and `doubts`.
  Index uses = 0;
  Index kind = 0;
  Index doubt = 0;
  /// Nothing for a word.
  std::optional<int> type;
  bool both_ways = false;
  double capacity, link_capacity, lane_capacity, lanes, peak_factor;
  double length, speed, miles, mph, time;
  double b, power, toll, preload;
};

/// The rows of a table. Which of them need a cost is known only once all are read.
class LinkTable {
 public:
  /// Throws if the columns leave the costs of links unknown or ambiguous.
  LinkTable(const TableHeader& header, const InputOptions& options);

  void add(const TableRow& row);
  void remark_on_columns(Remarks& remarks) const;

  std::string path;
  bool is_gmns = false;
  bool has_lanes = false;
  bool has_length = false;
  bool has_curve = false;
  /// In brackets in the header.
  UnitNames units;
  std::vector<LinkRow> rows;
  std::vector<Id> ids;
  /// The allowed uses, the link types that are words, and why a row's direction is unclear.
  WordList uses;
  WordList kinds;
  WordList doubts;

 private:
  /// A column that is not read, though its name suggests that it bears on the flows.
  struct Unread {
    std::size_t place;
    std::string heading;
    /// Whether 1, and not 0, is the value that changes nothing.
    bool is_factor;
    bool matters = false;
  };

  Index add_id(const TableRow& row, int column);
  void read_direction(const TableRow& row, LinkRow& found);

  std::unordered_map<std::string, Index> id_places_;
  std::vector<Unread> unread_;
  /// The rows whose cell under `directed` is empty.
  std::int64_t without_direction_ = 0;
};

/// A link for each row, without its ends. A row that is not `used` gets no cost, and one with no
/// lanes stops being used. Throws if a cost is unknown. `units` are those of config.csv.
std::vector<Link> complete_links(const LinkTable& table, const InputOptions& options,
                                 const UnitNames& units, std::vector<bool>& used, Remarks& remarks);

}  // namespace minty::traffic
