#include <fmt/core.h>

#include "problems/traffic/files/omx.hpp"
#include "problems/traffic/files/trip_table.hpp"

namespace minty::traffic {

bool read_omx_file(const Comm& comm, const Network& network, TripTable& trips) {
  std::array<std::vector<Index>, 2> places;
  const auto start = [&](const OmxZones& zones, bool has_lookup) {
    const std::int64_t size = std::ssize(zones[0]);
    if (!has_lookup && network.stated_zones > 0 && size != network.stated_zones) {
      throw trips.error(0,
                        fmt::format("the matrix has {} zones and no lookup of their numbers, but "
                                    "the network has {}: add a lookup, if they belong together",
                                    size, network.stated_zones));
    }
    for (const int side : {0, 1}) {
      for (const std::string& zone : zones[side]) places[side].push_back(trips.zone(id_of(zone)));
    }
    trips.is_table = true;
  };
  const auto cell = [&](std::size_t row, std::size_t column, double amount) {
    trips.add({places[0][row], 0}, {places[1][column], 0}, amount);
  };
  return read_omx_trips(comm, trips.path, {start, cell});
}

}  // namespace minty::traffic
