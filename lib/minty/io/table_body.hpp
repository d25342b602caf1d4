#pragma once

// Internal. The rows below a table's header.

#include <deque>

#include "minty/io/csv_syntax.hpp"
#include "minty/io/read_table.hpp"

namespace minty {

/// Checks the rows' shape and finds their decimal mark. From the first number that could be read in
/// two ways, such as 1,234, rows wait until another number settles it.
class TableBody {
 public:
  /// `decimal_mark` is 0 unless the file states it.
  TableBody(TableReader& reader, TableHeader header, const CsvRecord& headings, char separator,
            char decimal_mark);

  void read(const Line& line);
  void finish();

 private:
  struct Sighting {
    std::int64_t line = 0;
    std::string text;
  };

  void check_width(const TableRow& row);
  bool may_have_split_number() const;
  void note_decimal_marks(const TableRow& row);
  void release_waiting();

  TableReader& reader_;
  TableHeader header_;
  /// The header's cells: all, and up to the last name.
  std::size_t width_;
  std::size_t named_width_;
  std::size_t first_row_width_ = 0;
  /// Rows wider than the header end in a spare comma, if one of them cannot hold a split number.
  bool spare_comma_ = false;
  std::int64_t first_wide_line_ = 0;
  char separator_;
  char decimal_mark_;
  /// What showed the decimal mark, and the first number that needs it.
  Sighting proof_;
  std::optional<Sighting> doubt_;
  CsvRecord record_;
  std::size_t record_bytes_ = 0;
  std::deque<CsvRecord> waiting_;
};

}  // namespace minty
