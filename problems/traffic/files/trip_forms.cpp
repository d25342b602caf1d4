#include "problems/traffic/files/trip_forms.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <set>

#include "problems/traffic/files/headings.hpp"

namespace minty::traffic {
namespace {

struct TripColumn {
  enum { origin, destination, amount, of_links, count };
};

constexpr std::array<TableColumn, TripColumn::count> kTripColumns = {
    {{"the origin", "origin o_zone_id orig o from", true,
      "origin_zone_id from_zone_id origin_zone orig_zone from_zone o_zone origin_taz orig_taz "
      "from_taz o_taz origin_id"},
     {"the destination", "destination d_zone_id dest d to", true,
      "destination_zone_id dest_zone_id to_zone_id destination_zone dest_zone to_zone d_zone "
      "destination_taz dest_taz to_taz d_taz destination_id"},
     {"the number of trips", "volume demand trips flow od_flow", true,
      "od_volume vehicles num_trips trip_count total count"},
     {"a property of links", "capacity cost", false}}};

Index zone_in(const TableRow& row, int column, TripTable& trips) {
  const std::optional<std::int64_t> number = plain_id(row.text(column));
  return number ? trips.zone(*number) : trips.zone(read_id(row, column));
}

// NumPy writes a matrix's labels as it does its cells: 2.000000e+00.
Id label_of(const std::string& text) {
  constexpr double kMostDigits = 1e9;
  Id id = id_of(text);
  double value = -1;
  const char* end = text.data() + text.size();
  if (text.find('+') != std::string::npos && std::from_chars(text.data(), end, value).ptr == end &&
      value >= 0 && value < kMostDigits && value == std::floor(value)) {
    id.number = static_cast<std::int64_t>(value);
  }
  return id;
}

class TripList final : public TripForm {
 public:
  explicit TripList(TripTable& trips) : trips_(trips) {}

  std::span<const TableColumn> columns() const override { return kTripColumns; }

  void read_header(const TableHeader& header) override {
    if (header.has(TripColumn::of_links) && header.names[TripColumn::origin] == "from") {
      throw header.error(fmt::format("with its column '{}', this is a table of links, not of trips",
                                     header.names[TripColumn::of_links]));
    }
    bool names_trips = false;
    bool has_other_columns = header.has(TripColumn::of_links);
    counts_rows_ = !header.has(TripColumn::amount);
    for (const std::size_t place : header.unread_places()) {
      const std::string& heading = header.headings[place];
      names_trips = names_trips || is_one_of(kOfSingleTrips, heading);
      has_other_columns = has_other_columns || !is_one_of("id index", heading);
      if (const auto role = role_of(heading)) watched_.push_back({place, heading, *role});
    }
    if (counts_rows_ && !names_trips && has_other_columns) {
      throw header.error(fmt::format(
          "the header has no column for the number of trips, whose names are: {}. If each row is "
          "one trip, add a column trip_id",
          kTripColumns[TripColumn::amount].names));
    }
    trips_.adds_repeats = counts_rows_ || names_trips;
    trips_.is_gmns = header.names[TripColumn::origin] == "o_zone_id";
  }

  void read(const TableRow& row) override {
    const Index origin = zone_in(row, TripColumn::origin, trips_);
    const Index destination = zone_in(row, TripColumn::destination, trips_);
    const bool empty = !counts_rows_ && !row.has_value(TripColumn::amount);
    if (empty && empty_cells_++ == 0) first_empty_ = row.line();
    if (empty) return;
    trips_.add({origin, row.line()}, {destination, row.line()},
               counts_rows_ ? 1 : row.real(TripColumn::amount));
    for (Watched& column : watched_) {
      const std::string_view cell = row.cell(column.place);
      if (cell.empty() || column.matters) continue;
      if (column.first.empty()) column.first = cell;
      column.matters = column.role == Role::kind ? cell != column.first
                       : column.role == Role::weight
                           ? id_of(cell).number != 1
                           : cell.find_first_of("123456789") != std::string_view::npos;
    }
  }

  void finish(Remarks& remarks) const override {
    if (counts_rows_) remarks.notes.push_back(trips_.path + ": each row is taken as one trip");
    if (empty_cells_ > 0) {
      remarks.warnings.push_back(
          fmt::format("{}:{}: an empty number of trips is taken as 0 ({} in all)", trips_.path,
                      first_empty_, how_many(empty_cells_, "row")));
    }
    for (const Watched& column : watched_) {
      if (!column.matters) continue;
      remarks.warnings.push_back(fmt::format("{}: the column {} is not used: {}", trips_.path,
                                             quote(column.heading),
                                             kCures[static_cast<std::size_t>(column.role)]));
    }
  }

 private:
  static constexpr std::string_view kOfSingleTrips =
      "agent_id trip_id tour_id person_id vehicle_id veh_id household_id hh_id departure_time "
      "departure_time_in_min depart_time depart";
  static constexpr std::string_view kWeights =
      "pce weight trip_weight wt expansion_factor exp_factor factor sample_rate";
  static constexpr std::string_view kKinds =
      "mode trip_mode mode_type agent_type vehicle_type class vehicle_class period demand_period "
      "time_period";

  // An unread column matters if it holds several kinds, a weight other than 1, or further trips.
  enum class Role { kind, weight, trips };
  static constexpr std::array<std::string_view, 3> kCures = {
      "its kinds of trips are assigned as one, unless the file is split by it",
      "multiply it into a column 'volume'",
      "if it counts trips, add them to a column 'volume', or give them a class"};

  static std::optional<Role> role_of(std::string_view heading) {
    if (is_one_of(kKinds, heading)) return Role::kind;
    if (is_one_of(kWeights, heading)) return Role::weight;
    const bool counts =
        holds_one_of("volume trips demand flow truck", heading) ||
        is_one_of("vol value amount total count vehicles auto car sov hov bus", heading);
    const bool is_aside = holds_one_of("ref obs id time dist speed", heading);
    return counts && !is_aside ? std::optional(Role::trips) : std::nullopt;
  }

  struct Watched {
    std::size_t place;
    std::string heading;
    Role role;
    std::string first = {};
    bool matters = false;
  };

  TripTable& trips_;
  bool counts_rows_ = false;
  std::vector<Watched> watched_;
  std::int64_t empty_cells_ = 0;
  std::int64_t first_empty_ = 0;
};

class TripMatrix final : public TripForm {
 public:
  // Rows of numbers with no header must not pass for one.
  static bool fits(std::span<const std::string> top, std::span<const std::string> side) {
    std::set<std::string> labels;
    bool all_numbers = true;
    for (const std::string& label : top.subspan(1)) {
      if (label.empty() || !labels.insert(label_of(label).key()).second) return false;
      all_numbers = all_numbers && (label_of(label).number || is_total(label));
    }
    const auto on_top = [&](const std::string& label) {
      return labels.contains(label_of(label).key());
    };
    const std::string& corner = top.front();
    if (corner.empty() || corner.find_first_not_of("0123456789.,+-eE") != std::string::npos) {
      return all_numbers || std::ranges::any_of(side, on_top);
    }
    return label_of(corner).number == 0 && side.size() > 2 && side.size() < top.size() &&
           std::equal(side.begin(), side.end(), top.begin() + 1);
  }

  TripMatrix(std::span<const std::string> top, TripTable& trips)
      : trips_(trips), columns_(top.size(), {"the number of trips", ""}) {
    columns_.front().what = "the origin";
    for (const std::string& label : top.subspan(1)) {
      destinations_.push_back(is_total(label) ? -1 : trips.zone(label_of(label)));
    }
  }

  std::span<const TableColumn> columns() const override { return columns_; }

  void read_header(const TableHeader& header) override {
    header_line_ = header.line;
    const TableColumn& side = kTripColumns[TripColumn::destination];
    const std::string& corner = header.headings.front();
    if (is_one_of(side.names, corner) || is_one_of(side.other_names, corner)) {
      throw header.error(fmt::format(
          "the rows of a matrix are its origins, but {} heads them: transpose it, or else empty "
          "that cell",
          quote(corner)));
    }
  }

  void read(const TableRow& row) override {
    if (is_total(row.text(0))) return;
    const Tag<Index> origin = {zone_in(row, 0, trips_), row.line()};
    ++rows_;
    for (int column = 1; column < std::ssize(columns_); ++column) {
      const Index destination = destinations_[column - 1];
      if (destination < 0 || !row.has_value(column) || row.text(column) == "-") continue;
      trips_.add(origin, {destination, row.line()}, row.real(column));
    }
  }

  void finish(Remarks& remarks) const override {
    const auto zones = std::ranges::count_if(destinations_, [](Index zone) { return zone >= 0; });
    remarks.notes.push_back(trips_.path + ": the rows of this matrix are taken as the origins");
    if (rows_ >= zones || trips_.header.total) return;
    remarks.warnings.push_back(fmt::format("{}:{}: the matrix has {} for {}, so it may be cut off",
                                           trips_.path, header_line_, how_many(rows_, "row"),
                                           how_many(zones, "column")));
  }

 private:
  static bool is_total(std::string_view label) {
    return is_one_of("total totals sum all grand_total row_total column_total", label);
  }

  TripTable& trips_;
  std::vector<TableColumn> columns_;
  // By column, and -1 for a total.
  std::vector<Index> destinations_;
  std::int64_t header_line_ = 0;
  std::int64_t rows_ = 0;
};

}  // namespace

std::unique_ptr<TripForm> trip_list(TripTable& trips) { return std::make_unique<TripList>(trips); }

std::unique_ptr<TripForm> trip_matrix(std::span<const std::string> top,
                                      std::span<const std::string> side, TripTable& trips) {
  return TripMatrix::fits(top, side) ? std::make_unique<TripMatrix>(top, trips) : nullptr;
}

}  // namespace minty::traffic
