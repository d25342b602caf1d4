#include "minty/io/matrix_market_parser.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <optional>

#include "minty/io/read_lines.hpp"

namespace minty {
namespace {

enum class Field { real, integer, pattern };
enum class Symmetry { general, symmetric, skew };

struct Banner {
  bool coordinate = true;
  Field field = Field::real;
  Symmetry symmetry = Symmetry::general;
};

Error unknown_word(const Line& line, const std::string& word, std::string_view choices) {
  return line.error(fmt::format("the header has {} where it needs {}",
                                word.empty() ? "nothing" : quote(word), choices));
}

Field read_field(Line& line) {
  const std::string word = lower_case(line.word());
  if (word == "real" || word == "double") return Field::real;
  if (word == "integer" || word == "unsigned-integer") return Field::integer;
  if (word == "pattern") return Field::pattern;
  throw unknown_word(line, word, "real, integer or pattern");
}

Symmetry read_symmetry(Line& line) {
  const std::string word = lower_case(line.word());
  if (word == "general") return Symmetry::general;
  if (word == "symmetric") return Symmetry::symmetric;
  if (word == "skew-symmetric") return Symmetry::skew;
  throw unknown_word(line, word, "general, symmetric or skew-symmetric");
}

Banner read_banner(Line& line) {
  if (!line.skip("%%matrixmarket") && !line.skip("%matrixmarket")) {
    throw line.error(fmt::format("a Matrix Market file starts with %%MatrixMarket, not with {}",
                                 quote(line.rest())));
  }
  const std::string object = lower_case(line.word());
  if (object != "matrix") throw unknown_word(line, object, "matrix");
  const std::string format = lower_case(line.word());
  if (format != "coordinate" && format != "array") {
    throw unknown_word(line, format, "coordinate or array");
  }
  const Banner banner{format == "coordinate", read_field(line), read_symmetry(line)};
  if (banner.field == Field::pattern && (!banner.coordinate || banner.symmetry == Symmetry::skew)) {
    throw line.error("a pattern can be neither an array nor skew-symmetric");
  }
  return banner;
}

bool at_end_of_data(const Line& line) { return line.at_end() || line.at('%'); }

Index read_dimension(Line& line, std::string_view what) {
  // One less than the largest index, as compressed rows have one more start than rows.
  constexpr std::int64_t kLargest = std::numeric_limits<Index>::max() - 1;
  const std::int64_t value = line.integer(what);
  if (value < 0 || value > kLargest) {
    throw line.error(fmt::format("{} is {}, but must be from 0 to {}", what, value, kLargest));
  }
  return static_cast<Index>(value);
}

// From 1 in the file, and from 0 here.
Index read_index(Line& line, std::string_view what, Index limit) {
  const std::int64_t value = line.integer(what);
  if (value < 1 || value > limit) {
    throw line.error(fmt::format("{} is {}, but must be from 1 to {}", what, value, limit));
  }
  return static_cast<Index>(value - 1);
}

class Parser {
 public:
  Parser(const Comm& comm, Shape shape, std::optional<Layout> split)
      : comm_(comm), shape_(shape), split_(std::move(split)) {}

  void read(Line& line) {
    if (!banner_) {
      banner_ = read_banner(line);
    } else if (line.at('%')) {
      return;
    } else if (!result_) {
      read_size(line);
    } else {
      // Several values on a line are safe in a vector. In a matrix they may be meant as a row.
      do {
        read_entry(line);
      } while (shape_ == Shape::vector && !banner_->coordinate && !at_end_of_data(line));
      if (!at_end_of_data(line)) {
        throw line.error(fmt::format("{} follows a complete entry, and a line holds only one",
                                     quote(line.rest())));
      }
    }
  }

  MatrixEntries finish(const std::string& path, std::int64_t last_line) {
    if (!result_) throw error_at(path, last_line, "the file ends before it states its size");
    if (count_ < promised_) {
      throw error_at(path, last_line,
                     fmt::format("the file is cut off, or its header is wrong: it ends after {} of "
                                 "the {} entries that line {} promises",
                                 count_, promised_, result_->size_line));
    }
    return std::move(*result_);
  }

 private:
  void read_size(Line& line) {
    rows_ = read_dimension(line, "the number of rows");
    columns_ = read_dimension(line, "the number of columns");
    if (banner_->symmetry != Symmetry::general && rows_ != columns_) {
      throw line.error(fmt::format("a symmetric or skew-symmetric matrix is square, not {} by {}",
                                   rows_, columns_));
    }
    promised_ = banner_->coordinate ? line.integer("the number of entries") : array_entries(line);
    if (promised_ < 0) throw line.error("the number of entries is negative");
    if (!at_end_of_data(line)) throw line.error(quote(line.rest()) + " follows the size");
    const bool vector = shape_ == Shape::vector;
    if (vector && rows_ != 1 && columns_ != 1 && (rows_ != 0 || columns_ != 0)) {
      throw line.error(
          fmt::format("a vector has one column or one row, but this is {} by {}", rows_, columns_));
    }
    next_row_ = first_stored_row(0);
    const Index length = vector ? rows_ * columns_ : rows_;
    result_ = {split_ && split_->global_size() == length ? *split_ : Layout::even(comm_, length),
               vector ? 1 : columns_,
               {},
               line.number()};
  }

  std::int64_t array_entries(const Line& line) const {
    if (static_cast<double>(rows_) * static_cast<double>(columns_) > 0x1p62) {
      throw line.error("no file can hold an array of this size");
    }
    const std::int64_t all = static_cast<std::int64_t>(rows_) * columns_;
    if (banner_->symmetry == Symmetry::general) return all;
    return (banner_->symmetry == Symmetry::skew ? all - rows_ : all + rows_) / 2;
  }

  // An array goes column by column, and with a symmetry has the lower triangle only.
  Index first_stored_row(Index column) const {
    if (banner_->symmetry == Symmetry::general) return 0;
    return banner_->symmetry == Symmetry::skew ? column + 1 : column;
  }

  Entry read_position(Line& line) {
    if (banner_->coordinate) {
      return {read_index(line, "the row", rows_), read_index(line, "the column", columns_)};
    }
    const Entry position{next_row_, next_column_};
    if (++next_row_ == rows_) next_row_ = first_stored_row(++next_column_);
    return position;
  }

  double read_value(Line& line) const {
    if (banner_->field == Field::pattern) return 1;
    const double value = line.real("the value");
    if (std::isinf(value) && shape_ == Shape::matrix) {
      throw line.error("the value is infinite, and a matrix must be finite");
    }
    if (banner_->field == Field::integer && value != std::floor(value)) {
      throw line.error(fmt::format("the value is {}, but the header says integer", value));
    }
    return value;
  }

  void read_entry(Line& line) {
    if (count_++ == promised_) {
      throw line.error(fmt::format("there are more entries than the {} that line {} promises",
                                   promised_, result_->size_line));
    }
    Entry entry = read_position(line);
    entry.value = read_value(line);
    // An array has no pattern of its own to keep.
    if (entry.value == 0 && !banner_->coordinate) return;
    keep(entry);
    if (banner_->symmetry != Symmetry::general) mirror(line, entry);
  }

  void mirror(const Line& line, const Entry& entry) {
    const bool skew = banner_->symmetry == Symmetry::skew;
    if (entry.value == 0) return;
    if (entry.row == entry.column) {
      if (skew) throw line.error("a skew-symmetric matrix has only zeros on its diagonal");
      return;
    }
    (entry.row > entry.column ? below_ : above_) = true;
    if (below_ && above_) {
      throw line.error(
          "there are entries on both sides of the diagonal: with a symmetry, list one "
          "triangle only, or else say general in the header");
    }
    keep({entry.column, entry.row, skew ? -entry.value : entry.value});
  }

  void keep(Entry entry) {
    if (shape_ == Shape::vector) entry = {entry.row + entry.column, 0, entry.value};
    if (!result_->rows.owns(entry.row)) return;
    entry.row -= result_->rows.begin();
    result_->entries.push_back(entry);
  }

  Comm comm_;
  Shape shape_;
  std::optional<Layout> split_;
  std::optional<Banner> banner_;
  std::optional<MatrixEntries> result_;
  Index rows_ = 0;
  Index columns_ = 0;
  std::int64_t promised_ = 0;
  std::int64_t count_ = 0;
  Index next_row_ = 0;
  Index next_column_ = 0;
  bool below_ = false;
  bool above_ = false;
};

}  // namespace

MatrixEntries parse_matrix_market(const Comm& comm, const std::string& path, Shape shape,
                                  const std::optional<Layout>& split) {
  Parser parser(comm, shape, split);
  return parser.finish(path, read_lines(comm, path, [&](Line& line) { parser.read(line); }));
}

}  // namespace minty
