#pragma once

// Internal. The trips of a file, by the ids of their zones, before those are found in a network.

#include <unordered_map>

#include "problems/traffic/files/ids.hpp"
#include "problems/traffic/files/tntp_header.hpp"

namespace minty::traffic {

/// Collects the cells of a trip file of any format.
class TripTable {
 public:
  struct NamedZone {
    Id id;
    /// Where trips between zones first name it. Nothing if none do.
    std::optional<std::int64_t> line;
    /// Its role there.
    bool is_origin = false;
    /// Its trips, with destinations by their places in `zones`, and the last line that added to
    /// them.
    OriginDemand trips;
    std::int64_t last_line = 0;
  };

  explicit TripTable(std::string file) : path(std::move(file)) {}

  /// A zone's place in `zones`, where it is added if it is new.
  Index zone(std::int64_t number) {
    const bool known = number < std::ssize(by_number_) && by_number_[number] >= 0;
    return known ? by_number_[number] : zone(Id{std::to_string(number), number});
  }
  Index zone(const Id& id);

  /// The lines are those that name the two zones, or 0.
  void add(const Tag<Index>& origin, const Tag<Index>& destination, double amount);

  /// An Error about a line, or about the whole file if that is 0.
  Error error(std::int64_t line, std::string_view cause) const;
  /// An Error for a zone with trips, which ends "has trips, but `cause`".
  Error refuse(const NamedZone& zone, std::string_view cause) const;

  /// Gives up the trips, as between `nodes`, which has an entry for each zone with trips. Those
  /// that start and end at one node join `within_zones`. Throws if the header disagrees.
  Demand place(const std::vector<Index>& nodes);

  std::string path;
  TntpHeader header;
  std::vector<NamedZone> zones;
  double between_zones = 0;
  double within_zones = 0;
  /// Whether the last cell lacks the semicolon that the others have.
  bool looks_cut_off = false;
  /// Whether a pair may be given more than once, even with no total to confirm the sum.
  bool adds_repeats = false;
  /// Whether the file has GMNS's names, and whether it has named columns at all.
  bool is_gmns = false;
  bool is_table = false;

 private:
  void check_total(const Tag<double>& total) const;

  std::vector<Index> by_number_;
  std::unordered_map<std::string, Index> by_text_;
};

/// Collective. `network` only serves to check the number of zones that a header states.
TripTable read_trip_file(const Comm& comm, const std::string& path, const Network& network,
                         Remarks& remarks);

/// Collective. Fills `trips` and returns true, if its path names a matrix in OMX.
bool read_omx_file(const Comm& comm, const Network& network, TripTable& trips);

/// Multiplies the trips of the file `path`.
void scale_demand(Demand& demand, double scale, const std::string& path);

}  // namespace minty::traffic
