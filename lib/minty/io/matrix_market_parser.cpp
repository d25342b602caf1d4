#include "minty/io/matrix_market_parser.hpp"

#include <fmt/core.h>

#include <cmath>
#include <exception>
#include <limits>
#include <optional>
#include <utility>

#include "minty/io/line_dealer.hpp"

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

// The lines before the entries.
struct Preamble {
  // False once it is complete.
  bool read(Line& line) {
    if (!banner) {
      banner = read_banner(line);
    } else if (!line.at('%')) {
      read_size(line);
    }
    return size_line == 0;
  }

  void read_size(Line& line) {
    rows = read_dimension(line, "the number of rows");
    columns = read_dimension(line, "the number of columns");
    if (banner->symmetry != Symmetry::general && rows != columns) {
      throw line.error(fmt::format("a symmetric or skew-symmetric matrix is square, not {} by {}",
                                   rows, columns));
    }
    promised = banner->coordinate ? line.integer("the number of entries") : array_entries(line);
    if (promised < 0) throw line.error("the number of entries is negative");
    if (!at_end_of_data(line)) throw line.error(quote(line.rest()) + " follows the size");
    if (const auto cause = misfit(shape, rows, columns)) throw line.error(*cause);
    size_line = line.number();
  }

  std::int64_t array_entries(const Line& line) const {
    if (static_cast<double>(rows) * static_cast<double>(columns) > 0x1p62) {
      throw line.error("no file can hold an array of this size");
    }
    const std::int64_t all = static_cast<std::int64_t>(rows) * columns;
    if (banner->symmetry == Symmetry::general) return all;
    return (banner->symmetry == Symmetry::skew ? all - rows : all + rows) / 2;
  }

  Shape shape = Shape::matrix;
  std::optional<Banner> banner = std::nullopt;
  Index rows = 0;
  Index columns = 0;
  std::int64_t promised = 0;
  std::int64_t size_line = 0;
};

// All that the parsing of a line needs to know of the lines before it.
struct Tally {
  void add(const Tally& later) {
    if (later.text.last_filled > 0) text.last_filled = text.lines + later.text.last_filled;
    text.lines += later.text.lines;
    entries += later.entries;
    below = below || later.below;
    above = above || later.above;
  }

  LineCount text;
  std::int64_t entries = 0;
  // Whether a symmetric file has entries on that side of the diagonal.
  bool below = false;
  bool above = false;
};

// Parses a rank's hand of entries. An array's are placed as if they began a general one.
class HandParser {
 public:
  HandParser(const LineDealer& dealer, const Preamble& preamble)
      : dealer_(dealer), preamble_(preamble), banner_(*preamble.banner) {}

  void parse(const Tally& before) {
    tally_ = before;
    entries_.clear();
    dealer_.visit_hand(tally_.text, [&](Line& line) {
      if (!line.at('%')) read(line);
      return true;
    });
  }

  const Tally& tally() const { return tally_; }
  std::vector<Entry> take_entries() { return std::exchange(entries_, {}); }

 private:
  void read(Line& line) {
    // Several values on a line are safe in a vector. In a matrix they may be meant as a row.
    do {
      read_entry(line);
    } while (preamble_.shape == Shape::vector && !banner_.coordinate && !at_end_of_data(line));
    if (!at_end_of_data(line)) {
      throw line.error(fmt::format("{} follows a complete entry, and a line holds only one",
                                   quote(line.rest())));
    }
  }

  double read_value(Line& line) const {
    if (banner_.field == Field::pattern) return 1;
    const double value = line.real("the value");
    if (std::isinf(value) && preamble_.shape == Shape::matrix) {
      throw line.error("the value is infinite, and a matrix must be finite");
    }
    if (banner_.field == Field::integer && value != std::floor(value)) {
      throw line.error(fmt::format("the value is {}, but the header says integer", value));
    }
    return value;
  }

  void read_entry(Line& line) {
    const std::int64_t number = tally_.entries++;
    if (number >= preamble_.promised) {
      throw line.error(fmt::format("there are more entries than the {} that line {} promises",
                                   preamble_.promised, preamble_.size_line));
    }
    if (banner_.coordinate) {
      const Entry& entry = entries_.emplace_back(
          Entry{read_index(line, "the row", preamble_.rows),
                read_index(line, "the column", preamble_.columns), read_value(line)});
      if (banner_.symmetry != Symmetry::general) check_side(line, entry);
    } else if (const double value = read_value(line); value != 0) {
      // An array has no pattern of its own, so its zeros are not kept.
      entries_.push_back({static_cast<Index>(number % preamble_.rows),
                          static_cast<Index>(number / preamble_.rows), value});
    }
  }

  void check_side(const Line& line, const Entry& entry) {
    if (entry.value == 0) return;
    if (entry.row == entry.column) {
      if (banner_.symmetry != Symmetry::skew) return;
      throw line.error("a skew-symmetric matrix has only zeros on its diagonal");
    }
    (entry.row > entry.column ? tally_.below : tally_.above) = true;
    if (tally_.below && tally_.above) {
      throw line.error(
          "there are entries on both sides of the diagonal: with a symmetry, list one "
          "triangle only, or else say general in the header");
    }
  }

  const LineDealer& dealer_;
  const Preamble& preamble_;
  Banner banner_;
  Tally tally_;
  std::vector<Entry> entries_;
};

// An array goes column by column, and with a symmetry has the lower triangle only.
class ArrayWalk {
 public:
  explicit ArrayWalk(const Preamble& preamble)
      : rows_(preamble.rows), symmetry_(preamble.banner->symmetry), row_(first_row(0)) {}

  // For a parser's entries, which come after `first` others in the file. It never goes back.
  void place(std::vector<Entry>& entries, std::int64_t first) {
    for (Entry& entry : entries) {
      const std::int64_t number = first + std::int64_t{entry.column} * rows_ + entry.row;
      row_ += number - std::exchange(passed_, number);
      while (row_ >= rows_) row_ += first_row(++column_) - rows_;
      entry.row = static_cast<Index>(row_);
      entry.column = column_;
    }
  }

 private:
  std::int64_t first_row(Index column) const {
    if (symmetry_ == Symmetry::general) return 0;
    return symmetry_ == Symmetry::skew ? column + 1 : column;
  }

  Index rows_;
  Symmetry symmetry_;
  std::int64_t row_;
  Index column_ = 0;
  std::int64_t passed_ = 0;
};

void add_mirror_images(std::vector<Entry>& entries, Symmetry symmetry) {
  if (symmetry == Symmetry::general) return;
  for (std::size_t k = 0, count = entries.size(); k < count; ++k) {
    const auto [row, column, value] = entries[k];
    if (value == 0 || row == column) continue;
    entries.push_back({column, row, symmetry == Symmetry::skew ? -value : value});
  }
}

// Collective. Parses each rank's hand, adds them all to `total`, and returns the tally of what
// comes before this rank's.
//
// A rank cannot know that beforehand, so it parses as if its hand came first. If anything is
// amiss, all parse again with the true tallies, and the lowest rank to fail has the first flaw.
Tally parse_round(const Comm& comm, std::int64_t promised, HandParser& parser, Tally& total) {
  std::exception_ptr flaw;
  comm.together([&] {
    try {
      parser.parse({});
    } catch (const Error&) {
      flaw = std::current_exception();
    }
  });
  const auto tallies = comm.exchange(std::vector(comm.size(), std::vector{parser.tally()}));
  Tally before;
  for (int rank = 0; rank < comm.size(); ++rank) {
    if (rank == comm.rank()) before = total;
    total.add(tallies[rank].front());
  }
  comm.together([&] {
    if (flaw || total.entries > promised || (total.below && total.above)) parser.parse(before);
    // A read may fail only once, and the tallies are wrong all the same.
    if (flaw) std::rethrow_exception(flaw);
  });
  return before;
}

}  // namespace

MatrixEntries parse_matrix_market(const InputFile& file, Shape shape,
                                  const std::optional<Layout>& split) {
  const Comm& comm = file.comm();
  const std::string& path = file.path();
  LineDealer dealer(comm, path);
  Preamble preamble{shape};
  Tally total{dealer.show([&](Line& line) { return preamble.read(line); })};
  if (preamble.size_line == 0) {
    throw error_at(path, total.text.last_filled, "the file ends before it states its size");
  }
  MatrixEntries result =
      MatrixEntries::of_size(comm, preamble.rows, preamble.columns, shape, split);
  result.size_line = preamble.size_line;
  HandParser parser(dealer, preamble);
  ArrayWalk walk(preamble);
  dealer.share_reading(file);
  while (dealer.deal()) {
    const Tally before = parse_round(comm, preamble.promised, parser, total);
    std::vector<Entry> entries = parser.take_entries();
    if (!preamble.banner->coordinate) walk.place(entries, before.entries);
    comm.together([&] { add_mirror_images(entries, preamble.banner->symmetry); });
    result.deliver(std::move(entries), shape);
  }
  if (total.entries < preamble.promised) {
    throw error_at(path, total.text.last_filled,
                   fmt::format("the file is cut off, or its header is wrong: it ends after {} of "
                               "the {} entries that line {} promises",
                               total.entries, preamble.promised, preamble.size_line));
  }
  return result;
}

}  // namespace minty
