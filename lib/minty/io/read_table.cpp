#include "minty/io/read_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <optional>

#include "minty/io/read_lines.hpp"
#include "minty/io/table_body.hpp"

namespace minty {
namespace {

// How far into a file its header may be, and how many lines its quoted names may take.
constexpr std::size_t kHeaderWithinLines = 100;
constexpr std::size_t kHeaderWithinBytes = std::size_t{1} << 20;
constexpr std::size_t kMostHeaderLines = 30;
constexpr std::string_view kSeparators = ",;\t|";

// The character that a line such as "sep=;" states.
std::optional<char> stated(Line line, std::string_view key) {
  line.skip('"');
  if (!line.skip(key)) return std::nullopt;
  const std::string_view value = line.text().substr(line.text().find('=') + 1);
  return value.empty() ? std::nullopt : std::optional(value.front());
}

// TNTP files name their columns too: in a tag, in a comment, or between tabs and up to a semicolon.
// Their fields do not line up with those names.
bool is_tntp_heading(const Line& line, const CsvRecord& record, char separator) {
  if (line.at('<')) return true;
  if (separator != '\t') return line.at('~') && record.cells().front() != "~";
  return line.at('~') || record.cells()[record.filled() - 1].ends_with(';');
}

bool has_separated_cells(std::string_view text) {
  const auto count = [&](char c) { return std::count(text.begin(), text.end(), c); };
  return count(':') == 0 && std::max(count(','), count(';')) >= 2;
}

void locate_by_other_names(TableHeader& header, int column) {
  for (Line list("", 0, header.columns[column].other_names, true); !list.at_end();) {
    const TableColumn wanted = {"", list.word()};
    for (std::size_t place = 0; place < header.headings.size(); ++place) {
      if (wanted.match(header.headings[place]).empty()) continue;
      header.names[column] = wanted.names;
      header.places[column] = place;
      return;
    }
  }
}

// Holds the top of a file back until it is clear whether the file is a table.
class TableFinder {
 public:
  TableFinder(const std::string& path, TableReader& reader) : path_(path), reader_(reader) {}

  void read(Line& line) {
    if (body_) return body_->read(line);
    if (decided_) return reader_.read_line(line);
    top_.push_back({line.number(), std::string(line.text()), line.closed()});
    top_bytes_ += line.text().size();
    if (top_.size() == kHeaderWithinLines || top_bytes_ > kHeaderWithinBytes) decide();
  }

  void finish() {
    if (!decided_) decide();
    if (body_) body_->finish();
  }

 private:
  struct HeldLine {
    std::int64_t number;
    std::string text;
    bool closed;
  };

  Line held(std::size_t k) const { return {path_, top_[k].number, top_[k].text, top_[k].closed}; }

  void decide() {
    decided_ = true;
    std::string separators(kSeparators);
    for (std::size_t k = 0; k < top_.size(); ++k) {
      if (const auto separator = stated(held(k), "sep=")) separators.insert(0, 1, *separator);
      for (const char separator : separators) {
        if (try_header(k, separator)) return;
      }
      // R's write.table puts blanks between quoted names.
      if (held(k).at('"') && top_[k].text.ends_with('"') && try_header(k, ' ')) return;
    }
    for (std::size_t k = 0; k < top_.size(); ++k) {
      for (const char separator : separators) {
        if (try_matrix(k, separator)) return;
      }
    }
    replay_as_lines();
  }

  bool try_matrix(std::size_t first, char separator) {
    const auto split = [&](std::size_t k) {
      CsvRecord record;
      const bool whole =
          record.add_line(top_[k].number, top_[k].text, separator) == CsvRecord::State::complete;
      return whole ? record : CsvRecord();
    };
    // TNTP's cells have colons.
    if (top_[first].text.find(':') != std::string::npos) return false;
    const CsvRecord record = split(first);
    const std::size_t width = record.filled();
    if (width < 3 || is_tntp_heading(held(first), record, separator)) return false;
    std::vector<std::string> side;
    for (std::size_t k = first + 1; k < top_.size(); ++k) {
      const CsvRecord row = split(k);
      if (row.filled() == 0) continue;
      if (row.cells().size() < width || row.filled() > width) break;
      side.push_back(row.cells().front());
    }
    const std::span<const std::string> top(record.cells().data(), width);
    if (side.empty() || !reader_.take_matrix(top, side)) return false;
    TableHeader header{path_,
                       record.first_line(),
                       reader_.columns(),
                       std::vector<std::string_view>(width, "cell"),
                       std::vector<std::size_t>(width),
                       record.cells()};
    std::iota(header.places.begin(), header.places.end(), std::size_t{0});
    const char decimal_mark = read_titles(first, separator);
    body_.emplace(reader_, std::move(header), record, separator, decimal_mark);
    for (std::size_t k = first + 1; k < top_.size(); ++k) body_->read(held(k));
    return true;
  }

  bool try_header(std::size_t first, char separator) {
    CsvRecord record;
    CsvRecord::State state = CsvRecord::State::open_quote;
    std::size_t next = first;
    const std::size_t end = std::min(top_.size(), first + kMostHeaderLines);
    for (; next < end && state == CsvRecord::State::open_quote; ++next) {
      std::string_view text = top_[next].text;
      if (separator == ',' && text.ends_with(';')) text.remove_suffix(1);
      state = record.add_line(top_[next].number, text, separator);
    }
    if (state != CsvRecord::State::complete || !names(record, 0) || !names(record, 1)) return false;
    if (is_tntp_heading(held(first), record, separator)) return false;
    const char decimal_mark = read_titles(first, separator);
    body_.emplace(reader_, locate_columns(record), record, separator, decimal_mark);
    for (; next < top_.size(); ++next) body_->read(held(next));
    return true;
  }

  bool names(const CsvRecord& record, int column) const {
    const TableColumn& wanted = reader_.columns()[column];
    const TableColumn others = {"", wanted.other_names};
    return std::any_of(record.cells().begin(), record.cells().end(), [&](const std::string& cell) {
      return !wanted.match(cell).empty() || !others.match(cell).empty();
    });
  }

  // Returns the decimal mark that they state, or 0.
  char read_titles(std::size_t count, char separator) {
    char decimal_mark = 0;
    for (std::size_t k = 0; k < count; ++k) {
      if (const auto mark = stated(held(k), "decimal=")) {
        if (*mark != '.' && *mark != ',') throw held(k).error("the decimal mark must be . or ,");
        decimal_mark = *mark;
      }
      std::string text = top_[k].text;
      std::replace(text.begin(), text.end(), separator, ' ');
      std::replace(text.begin(), text.end(), '"', ' ');
      Line title(path_, top_[k].number, text, true);
      reader_.read_title(title);
    }
    return decimal_mark;
  }

  TableHeader locate_columns(const CsvRecord& record) const {
    const std::span<const TableColumn> columns = reader_.columns();
    TableHeader header{path_,
                       record.first_line(),
                       columns,
                       std::vector<std::string_view>(columns.size()),
                       std::vector<std::size_t>(columns.size()),
                       record.cells()};
    const std::vector<std::string>& cells = record.cells();
    for (std::size_t place = 0; place < cells.size(); ++place) {
      for (int column = 0; column < std::ssize(columns); ++column) {
        const std::string_view name = columns[column].match(cells[place]);
        if (name.empty()) continue;
        if (header.has(column) &&
            lower_case(cells[header.places[column]]) == lower_case(cells[place])) {
          header.repeats.emplace_back(column, place);
          continue;
        }
        if (header.has(column)) {
          throw header.error(fmt::format("the columns {} and {} both give {}: remove or rename one",
                                         quote(cells[header.places[column]]), quote(cells[place]),
                                         columns[column].what));
        }
        header.names[column] = name;
        header.places[column] = place;
      }
    }
    for (int column = 0; column < std::ssize(columns); ++column) {
      if (!header.has(column)) locate_by_other_names(header, column);
    }
    return header;
  }

  void replay_as_lines() {
    for (std::size_t k = 0; k < top_.size(); ++k) {
      try {
        Line line = held(k);
        reader_.read_line(line);
      } catch (const Error&) {
        if (!looks_like_a_table()) throw;
        const std::span<const TableColumn> columns = reader_.columns();
        throw held(k).error(fmt::format(
            "this looks like a CSV table, but no header names both {} ({}) and {} ({}){}",
            columns[0].what, columns[0].names, columns[1].what, columns[1].names, reader_.hint()));
      }
    }
  }

  // Blanks within a row suggest a format of lines with decimal commas, unless names come first.
  bool looks_like_a_table() const {
    const std::string& last = top_.back().text;
    if (!has_separated_cells(last)) return false;
    const Line first = held(0);
    const bool named = !first.at('~') && (first.at('"') || first.rest().front() >= 'A');
    return last.find_first_of(" \t") == std::string::npos ||
           (named && has_separated_cells(first.rest()));
  }

  const std::string& path_;
  TableReader& reader_;
  std::vector<HeldLine> top_;
  std::size_t top_bytes_ = 0;
  bool decided_ = false;
  std::optional<TableBody> body_;
};

}  // namespace

std::int64_t read_table(const Comm& comm, const std::string& path, TableReader& reader) {
  TableFinder finder(path, reader);
  const std::int64_t last_line = read_lines(comm, path, [&](Line& line) { finder.read(line); });
  comm.together([&] { finder.finish(); });
  return last_line;
}

}  // namespace minty
