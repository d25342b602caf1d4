#include "minty/io/table_body.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace minty {
namespace {

constexpr std::size_t kLongestRow = std::size_t{64} << 20;
constexpr std::string_view kOpenQuote =
    "a quote opens in this row and never closes: the file may be cut off";
constexpr std::string_view kCommaCure = " (a number or a name with a comma in it needs quotes)";

void check_repeats(const TableRow& row) {
  const TableHeader& header = row.header();
  for (const auto& [column, place] : header.repeats) {
    if (TableRow::is_missing(row.cell(place)) || row.cell(place) == row.text(column)) continue;
    throw row.error(
        fmt::format("two columns named {} both give {}, as {} and {}: remove or rename one",
                    quote(header.headings[place]), header.columns[column].what,
                    quote(row.text(column)), quote(row.cell(place))));
  }
}

}  // namespace

TableBody::TableBody(TableReader& reader, TableHeader header, const CsvRecord& headings,
                     char separator, char decimal_mark)
    : reader_(reader),
      header_(std::move(header)),
      width_(headings.cells().size()),
      named_width_(headings.filled()),
      separator_(separator),
      decimal_mark_(decimal_mark) {
  reader_.read_header(header_);
}

void TableBody::read(const Line& line) {
  std::string_view text = line.text();
  // Rows that came from a TNTP file keep its closing semicolon.
  if (separator_ != ';' && text.ends_with(';')) text.remove_suffix(1);
  record_bytes_ = (record_.open() ? record_bytes_ : 0) + text.size();
  const CsvRecord::State state = record_.add_line(line.number(), text, separator_);
  const TableRow row(header_, record_.first_line(), record_.cells(), '.');
  if (state == CsvRecord::State::text_after_quote) {
    throw row.error("text follows a closing quote: a quote is missing, or needs doubling");
  }
  if (state == CsvRecord::State::open_quote) {
    if (record_bytes_ > kLongestRow) throw row.error(kOpenQuote);
    return;
  }
  const bool comment = (line.at('#') || line.at('~')) && record_.filled() == 1;
  if (comment || record_.filled() == 0) return;
  check_width(row);
  check_repeats(row);
  note_decimal_marks(row);
  if (doubt_ && decimal_mark_ == 0) {
    waiting_.push_back(record_);
    return;
  }
  release_waiting();
  reader_.read_row({header_, row.line(), record_.cells(), decimal_mark_ == ',' ? ',' : '.'});
}

void TableBody::finish() {
  if (record_.open()) throw error_at(header_.file, record_.first_line(), kOpenQuote);
  if (first_wide_line_ > 0 && !spare_comma_) {
    throw error_at(header_.file, first_wide_line_,
                   fmt::format("the row has {} cells, but the header has {}{}", first_row_width_,
                               width_, kCommaCure));
  }
  if (waiting_.empty()) return;
  // Where commas separate cells, a point is a decimal point unless a number shows otherwise.
  if (separator_ == ',' && doubt_->text.find(',') == std::string::npos) {
    decimal_mark_ = '.';
    release_waiting();
    return;
  }
  throw error_at(header_.file, doubt_->line,
                 fmt::format("{} is ambiguous, as no other number shows whether it has decimals or "
                             "thousands: put a line 'decimal=.' or 'decimal=,' above the header",
                             quote(doubt_->text)));
}

// A separator within a number or a name shifts the cells after it.
void TableBody::check_width(const TableRow& row) {
  const std::size_t width = record_.cells().size();
  if (first_row_width_ == 0) first_row_width_ = width;
  if (width < named_width_) {
    throw row.error(fmt::format("the row has {} cells, but the header names {}: it may be cut off",
                                width, named_width_));
  }
  if (record_.filled() > named_width_) {
    throw row.error(fmt::format("the row has {} cells, but the header names {}{}", record_.filled(),
                                named_width_, separator_ == ',' ? kCommaCure : ""));
  }
  if (separator_ != ',' || std::max(width, first_row_width_) <= width_) return;
  if (width != first_row_width_) {
    throw row.error(fmt::format("the row has {} cells where the first has {}{}", width,
                                first_row_width_, kCommaCure));
  }
  if (first_wide_line_ == 0) first_wide_line_ = row.line();
  spare_comma_ = spare_comma_ || !may_have_split_number();
}

// Whether a value and the next cell could be one number: 1,234, or 2,5 in a row with no point.
bool TableBody::may_have_split_number() const {
  const std::vector<std::string>& cells = record_.cells();
  const auto has_point = [](const std::string& cell) { return decimal_clue(cell).mark == '.'; };
  const bool points = std::any_of(cells.begin(), cells.end(), has_point);
  for (int column = 2; column < std::ssize(header_.columns); ++column) {
    if (!header_.has(column)) continue;
    const std::size_t place = header_.places[column];
    if (cells[place].empty() || cells[place + 1].empty()) continue;
    const std::string joined = cells[place] + ',' + cells[place + 1];
    if (plain_number(joined, '.') || (!points && plain_number(joined, ','))) return true;
  }
  return false;
}

void TableBody::note_decimal_marks(const TableRow& row) {
  for (int column = 0; column < std::ssize(header_.columns); ++column) {
    if (!header_.columns[column].numeric) continue;
    const std::string_view text = row.text(column);
    const DecimalClue clue = decimal_clue(text);
    if (clue.mark == 0) continue;
    if (!clue.certain) {
      const bool first_comma = doubt_ && separator_ == ',' && clue.mark == ',' &&
                               doubt_->text.find(',') == std::string::npos;
      if (!doubt_ || first_comma) doubt_ = {row.line(), std::string(text)};
    } else if (decimal_mark_ == 0) {
      decimal_mark_ = clue.mark;
      proof_ = {row.line(), std::string(text)};
    } else if (decimal_mark_ != clue.mark) {
      const std::string other = proof_.line == 0
                                    ? "the 'decimal=' line"
                                    : fmt::format("{} on line {}", quote(proof_.text), proof_.line);
      throw row.error(fmt::format("{} and {} disagree on the decimal mark: use one throughout",
                                  quote(text), other));
    }
  }
}

void TableBody::release_waiting() {
  for (; !waiting_.empty(); waiting_.pop_front()) {
    const CsvRecord& record = waiting_.front();
    reader_.read_row({header_, record.first_line(), record.cells(), decimal_mark_});
  }
}

}  // namespace minty
