#include "problems/traffic/files/class_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "minty/io/csv_syntax.hpp"
#include "problems/traffic/files/ids.hpp"

namespace minty::traffic {
namespace {

class ClassReader final : public CsvReader {
 public:
  ClassReader(const std::string& path, Remarks& remarks)
      : folder_(std::filesystem::path(path).parent_path()), remarks_(remarks) {}

  std::span<const TableColumn> columns() const override { return kColumns; }

  void read_header(const TableHeader& header) override {
    std::vector<std::string> unknown;
    for (const std::size_t place : header.unread_places()) {
      unknown.push_back(quote(header.headings[place]));
    }
    if (unknown.empty()) return;
    std::vector<std::string> known;
    known.reserve(kColumns.size());
    for (const TableColumn& column : kColumns) known.emplace_back(column.names);
    remarks_.warnings.push_back(fmt::format("{}: the values under {} are not used; a class has {}",
                                            header.file, some_of(unknown, unknown.size()),
                                            some_of(known, known.size())));
  }

  void read_row(const TableRow& row) override {
    ClassRow found = {.name = std::string(row.text(kName)), .line = row.line()};
    check_name(row, found.name);
    std::string trips(row.text(kTrips));
    if (trips.empty()) throw row.error("the file of trips is missing");
    // As Windows writes a path.
    std::replace(trips.begin(), trips.end(), '\\', '/');
    found.trips = folder_ / trips;
    found.use = row.has(kUse) ? row.text(kUse) : found.name;
    found.demand_scale = amount(row, kScale, false).value_or(1);
    found.pce = amount(row, kPce, true).value_or(1);
    found.toll_weight = amount(row, kToll, false);
    found.distance_weight = amount(row, kDistance, false);
    std::string types(row.has_value(kClosed) ? row.text(kClosed) : "");
    std::replace_if(
        types.begin(), types.end(), [](char c) { return c == ',' || c == ';' || c == '|'; }, ' ');
    for (Line list("", 0, types, true); !list.at_end();) {
      found.closed_types.emplace_back(list.word());
    }
    rows.push_back(std::move(found));
  }

  std::vector<ClassRow> rows;

 private:
  enum { kName, kTrips, kScale, kPce, kToll, kDistance, kClosed, kUse };
  static constexpr std::array<TableColumn, 8> kColumns = {
      {{"the class", "name", false},
       {"its file of trips", "trips", false},
       {"the demand scale", "demand_scale"},
       {"the pce", "pce"},
       {"the toll weight", "toll_weight"},
       {"the distance weight", "distance_weight"},
       {"the closed types", "closed_types", false},
       {"the use", "use", false}}};

  static std::optional<double> amount(const TableRow& row, int column, bool positive) {
    if (!row.has_value(column)) return std::nullopt;
    const double value = row.real(column);
    if (std::isfinite(value) && (positive ? value > 0 : value >= 0)) return value;
    throw row.error(fmt::format("{} must be finite and {}, not {}", kColumns[column].what,
                                positive ? "positive" : "not negative", value));
  }

  // A name heads a column of flows, fills a cell of skims and names a matrix.
  void check_name(const TableRow& row, const std::string& name) const {
    if (name.empty()) throw row.error("the class has no name");
    const auto breaks_tables = [](unsigned char c) {
      return c < ' ' || c == '"' || c == ',' || c == '/';
    };
    if (std::ranges::any_of(name, breaks_tables)) {
      throw row.error(
          fmt::format("the name {} has a comma, slash, quote, tab or line break: rename the class",
                      quote(name)));
    }
    const std::string plain = lower_case(name);
    if (plain == "from" || plain == "to" || plain == "volume" || plain == "cost") {
      throw row.error(
          fmt::format("{} heads another column of the flows: rename the class", quote(name)));
    }
    for (const ClassRow& other : rows) {
      if (lower_case(other.name) != plain) continue;
      throw row.error(
          fmt::format("the class {} is on line {} too: rename one", quote(name), other.line));
    }
  }

  std::filesystem::path folder_;
  Remarks& remarks_;
};

// Marks the links of a type, which is a number or a word. False if there are none.
bool mark_type(const std::string& type, const NetworkFile& file, std::vector<bool>& closed) {
  const bool negative = type.starts_with('-');
  const std::optional<std::int64_t> size = id_of(type.substr(negative ? 1 : 0)).number;
  const std::string word = lower_case(type);
  bool found = false;
  for (std::size_t a = 0; a < closed.size(); ++a) {
    const std::optional<int> number = file.is_table ? file.types[a] : file.network.links[a].type;
    const bool fits = size ? number == (negative ? -*size : *size)
                           : file.is_table && lower_case(file.kinds[a]) == word;
    if (fits) closed[a] = found = true;
  }
  return found;
}

}  // namespace

std::vector<ClassRow> read_class_table(const Comm& comm, const std::string& path,
                                       Remarks& remarks) {
  ClassReader reader(path, remarks);
  const std::int64_t last_line = read_table(comm, path, reader);
  if (reader.rows.empty()) throw error_at(path, last_line, "the table has no classes");
  remarks.files.push_back(path);
  return std::move(reader.rows);
}

std::vector<Index> find_closed_links(const ClassRow& row, std::size_t place,
                                     const NetworkFile& file, Remarks& remarks) {
  std::vector<bool> closed(file.network.links.size());
  for (const std::string& type : row.closed_types) {
    if (mark_type(type, file, closed)) continue;
    remarks.warnings.push_back(fmt::format("no link has the type {}, which is closed to {}",
                                           quote(type), quote(row.name)));
  }
  std::vector<Index> links;
  Index position = 0;
  std::int64_t by_uses = 0;
  for (std::size_t a = 0; a < closed.size(); ++a) {
    if (!file.keeps(a)) continue;
    const bool admitted = !file.is_table || file.admitted[place][a];
    if (closed[a] || !admitted) links.push_back(position);
    by_uses += admitted ? 0 : 1;
    ++position;
  }
  if (by_uses > 0) {
    remarks.notes.push_back(fmt::format("the allowed uses close {} of {} to {}", by_uses,
                                        how_many(position, "link"), quote(row.name)));
  }
  return links;
}

}  // namespace minty::traffic
