// Tells a trip file's format, and reads TNTP's.

#include <fmt/core.h>

#include "problems/traffic/files/omx.hpp"
#include "problems/traffic/files/trip_forms.hpp"

namespace minty::traffic {
namespace {

class TripReader final : public TableReader {
 public:
  TripReader(TripTable& trips, const Network& network)
      : trips_(trips), header_(trips.header), network_(network), form_(trip_list(trips)) {}

  std::span<const TableColumn> columns() const override { return form_->columns(); }
  std::string_view hint() const override {
    return ". The trips come after the network, with a row for each pair of zones, or as a matrix "
           "with an empty corner and the zones along its top and down its side";
  }

  void read_title(Line& line) override {
    if (line.at('<')) header_.read(line);
  }

  bool take_matrix(std::span<const std::string> top, std::span<const std::string> side) override {
    std::unique_ptr<TripForm> matrix = trip_matrix(top, side, trips_);
    if (!matrix) return false;
    form_ = std::move(matrix);
    return true;
  }

  void read_header(const TableHeader& header) override {
    trips_.is_table = true;
    form_->read_header(header);
  }

  void read_row(const TableRow& row) override {
    started_ = true;
    form_->read(row);
  }

  void read_line(Line& line) override {
    if (header_.read(line)) return;
    while (!at_end_of_data(line)) {
      const bool numeric = line.rest().front() <= '9';
      if (!numeric && line.skip("origin")) {
        read_origin(line);
      } else {
        read_cell(line);
      }
    }
  }

  void finish(std::int64_t last_line, Remarks& remarks) {
    if (!started_) {
      throw trips_.error(last_line, trips_.is_table ? "the table has no rows"
                                                    : "the file ends before its first 'Origin'");
    }
    if (header_.zones) check_zones(*header_.zones);
    if (!header_.total && trips_.looks_cut_off) {
      throw trips_.error(last_line, "the file is cut off: its last cell lacks a semicolon");
    }
    header_.warn_of_unread(trips_.path, remarks);
    if (trips_.is_table) form_->finish(remarks);
  }

 private:
  void read_origin(Line& line) {
    line.skip(':');
    origin_ = {trips_.zone(read_node(line, "the origin")), line.number()};
    started_ = true;
    if (!line.skip(':')) line.skip(';');
  }

  void read_cell(Line& line) {
    if (!started_) {
      throw line.error(header_.links || header_.nodes
                           ? "this is a network, not a trip table: give the trips second"
                           : "a trip table starts with 'Origin', not with " + quote(line.rest()) +
                                 ". A CSV table needs a header, and a matrix its zones along the "
                                 "top and down the side");
    }
    const std::int64_t destination = read_node(line, "the destination");
    if (!line.skip(':') && !line.at_end()) {
      throw line.error(fmt::format("destination {} is followed by {} instead of a colon",
                                   destination, quote(line.rest())));
    }
    trips_.add(origin_, {trips_.zone(destination), line.number()},
               line.real("the number of trips"));
    const bool semicolon = line.skip(';');
    trips_.looks_cut_off = had_semicolon_ && !semicolon && !line.closed();
    had_semicolon_ = semicolon;
  }

  void check_zones(const Tag<std::int64_t>& zones) const {
    const auto refuse = [&](const std::string& fact) {
      throw trips_.error(zones.line,
                         fmt::format("the header says {} zones, but {}", zones.value, fact));
    };
    if (network_.stated_zones > 0 && zones.value != network_.stated_zones) {
      refuse(fmt::format("the network's says {}: the files may not belong together",
                         network_.stated_zones));
    }
    if (zones.value > network_.nodes() + kMostUntouched) {
      refuse(fmt::format("the network has {} nodes", network_.nodes()));
    }
  }

  TripTable& trips_;
  TntpHeader& header_;
  const Network& network_;
  // If the file is a table.
  std::unique_ptr<TripForm> form_;
  bool started_ = false;
  Tag<Index> origin_;
  bool had_semicolon_ = false;
};

}  // namespace

TripTable read_trip_file(const Comm& comm, const std::string& path, const Network& network,
                         Remarks& remarks) {
  TripTable trips(path);
  remarks.files.push_back(file_of_trips(path));
  if (read_omx_file(comm, network, trips)) return trips;
  TripReader reader(trips, network);
  const std::int64_t last_line = read_table(comm, path, reader);
  comm.together([&] { reader.finish(last_line, remarks); });
  return trips;
}

}  // namespace minty::traffic
