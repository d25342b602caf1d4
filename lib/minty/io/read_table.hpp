#pragma once

// Tables with named columns, as spreadsheets save them and docs/traffic-files.md describes them.

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "minty/core/comm.hpp"
#include "minty/io/line.hpp"

namespace minty {

/// A column that a reader knows.
struct TableColumn {
  /// For messages, as in "the capacity".
  std::string_view what;
  /// The names it goes by, separated by spaces.
  std::string_view names;
  bool numeric = true;
  /// Names that count only where the header has none of `names`. The first that it has is taken.
  std::string_view other_names = {};

  /// The one of `names` that `heading` spells, in any case and with any punctuation, or nothing.
  std::string_view match(std::string_view heading) const;
};

/// Where a file has a reader's columns, which are known by their place in the reader's list.
struct TableHeader {
  std::string_view file;
  std::int64_t line = 0;
  std::span<const TableColumn> columns;
  /// For each column, the one of its names that the file uses, or nothing, and its place in a row.
  std::vector<std::string_view> names;
  std::vector<std::size_t> places;
  /// As the file writes them, by place.
  std::vector<std::string> headings;
  /// The columns whose heading comes again, each with that place. A row's cells there must agree,
  /// unless one is empty.
  std::vector<std::pair<int, std::size_t>> repeats = {};

  bool has(int column) const { return !names[column].empty(); }
  /// The places that have a heading, but none of the reader's columns.
  std::vector<std::size_t> unread_places() const;
  /// Throws unless the file has the column.
  void require(int column) const;
  Error error(std::string_view cause) const { return error_at(file, line, cause); }
};

/// A view of one row.
class TableRow {
 public:
  TableRow(const TableHeader& header, std::int64_t line, std::span<const std::string> cells,
           char decimal_mark)
      : header_(header), line_(line), cells_(cells), decimal_mark_(decimal_mark) {}

  const TableHeader& header() const { return header_; }
  std::int64_t line() const { return line_; }
  Error error(std::string_view cause) const { return error_at(header_.file, line_, cause); }

  /// Empty where the file lacks the column.
  std::string_view text(int column) const;
  bool has(int column) const { return !text(column).empty(); }
  /// Whether the cell is neither empty nor a program's word for that, such as NaN or NULL.
  bool has_value(int column) const { return !is_missing(text(column)); }
  static bool is_missing(std::string_view cell);
  /// By its place, whether or not the reader knows the column.
  std::string_view cell(std::size_t place) const { return cells_[place]; }
  /// Whether the cell holds a whole number, in any spelling that `integer` knows.
  bool is_integer(int column) const;
  /// May be infinite, but never NaN. An empty cell is an error.
  double real(int column) const;
  std::int64_t integer(int column) const;
  /// True or false, yes or no, 1 or 0.
  bool truth(int column) const;

 private:
  std::string number(int column) const;

  const TableHeader& header_;
  std::int64_t line_;
  std::span<const std::string> cells_;
  char decimal_mark_;
};

/// Takes in a file that is either a table or in a format of lines.
class TableReader {
 public:
  virtual ~TableReader() = default;

  /// A header is a row that names the first two.
  virtual std::span<const TableColumn> columns() const = 0;
  /// Ends the message for a table with no such header.
  virtual std::string_view hint() const { return ""; }

  /// Each line of a file that is no table.
  virtual void read_line(Line& line) = 0;

  /// Each line above the header, with blanks for its separators and quotes.
  virtual void read_title(Line& /*line*/) {}
  /// Where no row names the columns, each is offered as the top of a matrix, with the first cells
  /// of some rows below it. A reader that takes it has a column for each cell from then on.
  virtual bool take_matrix(std::span<const std::string> /*top*/,
                           std::span<const std::string> /*side*/) {
    return false;
  }
  virtual void read_header(const TableHeader& header) = 0;
  virtual void read_row(const TableRow& row) = 0;
};

/// Collective, and like `read_lines` in all else. The file is a table if a header is among its
/// first 100 lines.
std::int64_t read_table(const Comm& comm, const std::string& path, TableReader& reader);

}  // namespace minty
