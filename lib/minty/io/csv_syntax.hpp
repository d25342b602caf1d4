#pragma once

// Internal. How spreadsheets write cells, names and numbers.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace minty {

/// One row of cells, which goes on over several lines while a quote is open.
class CsvRecord {
 public:
  enum class State { complete, open_quote, text_after_quote };

  /// Starts a new row, unless a quote is open.
  State add_line(std::int64_t number, std::string_view text, char separator);

  /// Without quotes and outer blanks.
  const std::vector<std::string>& cells() const { return cells_; }
  /// The number of cells up to the last that is not empty.
  std::size_t filled() const;
  std::int64_t first_line() const { return first_line_; }
  bool open() const { return quoted_; }

 private:
  /// Passes the text up to the closing quote, or all of it.
  void add_quoted(std::string_view& text);

  std::vector<std::string> cells_;
  std::int64_t first_line_ = 0;
  bool quoted_ = false;
};

/// A column's name as its letters and digits in lower case, without a unit in brackets. A unit that
/// speaks of lanes changes the meaning, and becomes "perlane".
std::string column_key(std::string_view name);

/// What the spelling of a number tells of its file's decimal mark.
struct DecimalClue {
  /// A point, a comma, or 0 if the text has neither or is no number.
  char mark = 0;
  /// False for such as 1,234, where `mark` may separate thousands instead.
  bool certain = false;
};
DecimalClue decimal_clue(std::string_view text);

/// With a decimal point and no separators of thousands. Nothing if those are misplaced.
std::optional<std::string> plain_number(std::string_view text, char decimal_mark);

}  // namespace minty
