#include <fmt/core.h>

#include <algorithm>

#include "minty/io/csv_syntax.hpp"
#include "minty/io/read_table.hpp"

namespace minty {
namespace {

// As column_key(name) == key, for the letters, digits and underscores of a reader's names.
bool spells(std::string_view name, std::string_view key) {
  for (const char c : name) {
    if (c == '_') continue;
    if (!key.starts_with(static_cast<char>(c | 0x20))) return false;  // In lower case.
    key.remove_prefix(1);
  }
  return key.empty();
}

}  // namespace

std::string_view TableColumn::match(std::string_view heading) const {
  const std::string key = column_key(heading);
  if (key.empty()) return {};
  for (Line list("", 0, names, true); !list.at_end();) {
    const std::string_view name = list.word();
    if (spells(name, key)) return name;
  }
  return {};
}

void TableHeader::require(int column) const {
  if (has(column)) return;
  throw error(fmt::format("the header has no column for {}, whose names are: {}",
                          columns[column].what, columns[column].names));
}

std::vector<std::size_t> TableHeader::unread_places() const {
  std::vector<bool> read(headings.size());
  for (int column = 0; column < std::ssize(columns); ++column) {
    if (has(column)) read[places[column]] = true;
  }
  for (const auto& repeat : repeats) read[repeat.second] = true;
  std::vector<std::size_t> unread;
  for (std::size_t place = 0; place < headings.size(); ++place) {
    if (!read[place] && !headings[place].empty()) unread.push_back(place);
  }
  return unread;
}

bool TableRow::is_missing(std::string_view cell) {
  if (cell.empty()) return true;
  if (cell.front() >= '0' && cell.front() <= '9') return false;
  const std::string word = lower_case(cell);
  return word == "nan" || word == "na" || word == "null" || word == "(null)" || word == "<null>";
}

bool TableRow::is_integer(int column) const {
  const std::optional<std::string> plain = plain_number(text(column), decimal_mark_);
  if (!plain || plain->find_first_not_of("0123456789.eEdD+-") != std::string::npos) return false;
  try {
    Line(header_.file, line_, *plain, true).integer("");
  } catch (const Error&) {
    return false;
  }
  return true;
}

std::string_view TableRow::text(int column) const {
  std::size_t place = header_.places[column];
  for (const auto& [repeated, other] : header_.repeats) {
    if (repeated == column && is_missing(cells_[place])) place = other;
  }
  return header_.has(column) && place < cells_.size() ? cells_[place] : std::string_view();
}

std::string TableRow::number(int column) const {
  if (std::optional<std::string> plain = plain_number(text(column), decimal_mark_)) {
    return std::move(*plain);
  }
  throw error(
      fmt::format("{} is not a number: {}", header_.columns[column].what, quote(text(column))));
}

double TableRow::real(int column) const {
  return Line(header_.file, line_, number(column), true).real(header_.columns[column].what);
}

std::int64_t TableRow::integer(int column) const {
  const std::string plain = number(column);
  const std::string_view what = header_.columns[column].what;
  const std::int64_t value = Line(header_.file, line_, plain, true).integer(what);
  // A spreadsheet shows, and then saves, 123456789012 as 1.23457E+11.
  if (value >= 100'000'000'000 && plain.find_first_of("eE") != std::string::npos) {
    throw error(fmt::format("{} may have lost digits: {} (save the column with all of them)", what,
                            quote(text(column))));
  }
  return value;
}

bool TableRow::truth(int column) const {
  const std::string word = lower_case(text(column));
  for (const std::string_view yes : {"true", "t", "yes", "y", "1", "1.0"}) {
    if (word == yes) return true;
  }
  for (const std::string_view no : {"false", "f", "no", "n", "0", "0.0"}) {
    if (word == no) return false;
  }
  throw error(fmt::format("{} must be true or false, 1 or 0, not {}", header_.columns[column].what,
                          quote(text(column))));
}

}  // namespace minty
