#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "problems/traffic/network.hpp"

namespace minty::traffic {

struct CityOptions {
  /// Junctions along each side of the grid.
  std::int64_t size = 30;
  std::uint64_t seed = 1;
};

/// Metres east and north of the city's corner.
struct Position {
  std::int64_t x = 0;
  std::int64_t y = 0;
};

/// An invented city in its morning peak hour. Lengths are in km and times in minutes.
struct City {
  /// What a side street can discharge into an arterial in an hour: c0 of `PriorityCosts`.
  static constexpr double kMinorCapacity = 400;

  Network network;
  Demand demand;
  /// The first nodes are the zones, where trips start and end.
  Index zones = 0;
  /// One per node.
  std::vector<Position> positions;
};

/// A perturbed grid of two-way streets. Every fifth is an arterial, to which side streets yield.
/// Trips follow a gravity model with jobs drawn to the centre, and load the roads alike at any
/// size. The same options give the same city on any platform.
City generate_city(const CityOptions& options);

/// The text of a TNTP node file.
std::string format_nodes(const City& city);

}  // namespace minty::traffic
