#include "problems/traffic/city.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>
#include <random>

// For the same city everywhere, sums are of integers, and doubles meet only products, quotients
// and square roots, which every platform rounds alike.

namespace minty::traffic {
namespace {

constexpr std::int64_t kSmallestSize = 6;
constexpr std::int64_t kLargestSize = 200;
constexpr std::int64_t kBlockMetres = 400;
constexpr Index kBlocksPerZone = 3;
// The vehicle-km that the trips need, as a share of what the roads can carry.
constexpr double kLoad = 0.7;

struct RoadClass {
  double capacity;
  double metres_per_minute;
};
constexpr RoadClass kArterial = {2000, 1000};
constexpr RoadClass kSideStreet = {500, 600};
constexpr RoadClass kConnector = {50000, 400};

// The standard fixes this engine's output, but not that of its distributions.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}
  std::int64_t roll(std::int64_t low, std::int64_t high) {
    return low + static_cast<std::int64_t>(engine_() % (high - low + 1));
  }

 private:
  std::mt19937_64 engine_;
};

// The zones come first, then the junctions row by row.
struct Grid {
  Index side;

  Index zones_per_side() const { return side / kBlocksPerZone; }
  Index zones() const { return zones_per_side() * zones_per_side(); }
  Index junction(Index row, Index column) const { return zones() + row * side + column; }
  /// The junction at the south-west corner of a zone's block.
  Index corner(Index zone) const {
    return junction(zone / zones_per_side() * kBlocksPerZone + 1,
                    zone % zones_per_side() * kBlocksPerZone + 1);
  }
  static bool is_arterial(Index line) { return line % 5 == 2; }
  bool on_arterial(Index node) const {
    return is_arterial((node - zones()) / side) || is_arterial((node - zones()) % side);
  }
};

std::int64_t squared_distance(const Position& a, const Position& b) {
  return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

std::int64_t distance(const Position& a, const Position& b) {
  return std::llround(std::sqrt(static_cast<double>(squared_distance(a, b))));
}

std::vector<Position> place_nodes(const Grid& grid, Dice& dice) {
  std::vector<Position> positions(grid.zones());
  const auto perturbed = [&](Index line) {
    return (line + 1) * kBlockMetres + dice.roll(-kBlockMetres / 4, kBlockMetres / 4);
  };
  for (Index row = 0; row < grid.side; ++row) {
    for (Index column = 0; column < grid.side; ++column) {
      positions.push_back({perturbed(column), perturbed(row)});
    }
  }
  for (Index zone = 0; zone < grid.zones(); ++zone) {
    const Position& low = positions[grid.corner(zone)];
    const Position& high = positions[grid.corner(zone) + grid.side + 1];
    positions[zone] = {(low.x + high.x) / 2, (low.y + high.y) / 2};
  }
  return positions;
}

Link make_link(const City& city, Index tail, Index head, const RoadClass& road) {
  const auto metres = static_cast<double>(distance(city.positions[tail], city.positions[head]));
  return {.tail = tail,
          .head = head,
          .capacity = road.capacity,
          .length = metres / 1000,
          .free_flow_time = metres / road.metres_per_minute,
          .b = 0.15,
          .power = 4};
}

// Speeds vary from street to street, or the grid would be full of routes that tie exactly.
void add_street(City& city, const Grid& grid, Index a, Index b, bool arterial, Dice& dice) {
  RoadClass road = arterial ? kArterial : kSideStreet;
  road.metres_per_minute *= static_cast<double>(dice.roll(8000, 12000)) / 10000;
  for (const auto& [tail, head] : {std::pair(a, b), std::pair(b, a)}) {
    Link link = make_link(city, tail, head, road);
    if (!arterial && grid.on_arterial(head)) link.type = 0;
    city.network.links.push_back(link);
  }
}

// Only east-west side streets have gaps, so every junction reaches an east-west arterial.
void lay_streets(City& city, const Grid& grid, Dice& dice) {
  for (Index row = 0; row < grid.side; ++row) {
    for (Index column = 0; column < grid.side; ++column) {
      const Index here = grid.junction(row, column);
      const bool gap = !Grid::is_arterial(row) && dice.roll(1, 100) <= 15;
      if (column + 1 < grid.side && !gap) {
        add_street(city, grid, here, here + 1, Grid::is_arterial(row), dice);
      }
      if (row + 1 < grid.side) {
        add_street(city, grid, here, here + grid.side, Grid::is_arterial(column), dice);
      }
    }
  }
}

void connect_zones(City& city, const Grid& grid) {
  for (Index zone = 0; zone < grid.zones(); ++zone) {
    for (const Index junction : {grid.corner(zone), grid.corner(zone) + grid.side + 1}) {
      city.network.links.push_back(make_link(city, zone, junction, kConnector));
      city.network.links.push_back(make_link(city, junction, zone, kConnector));
    }
  }
}

// In vehicle-metres per hour.
std::int64_t road_supply(const City& city) {
  std::int64_t supply = 0;
  for (const Link& link : city.network.links) {
    if (link.tail < city.zones || link.head < city.zones) continue;
    supply += std::llround(link.capacity * link.length * 1000);
  }
  return supply;
}

// The pull between two zones: residents × jobs / (1 + (distance / reach)²).
class Gravity {
 public:
  Gravity(const City& city, const Grid& grid, Dice& dice) : positions_(city.positions) {
    const std::int64_t middle = (grid.side + 1) * kBlockMetres / 2;
    const std::int64_t core = middle * middle / 9;
    for (Index zone = 0; zone < city.zones; ++zone) {
      const std::int64_t off_centre = squared_distance(positions_[zone], {middle, middle});
      residents_.push_back(dice.roll(50, 150));
      jobs_.push_back(dice.roll(20, 80) + 200 * core / (core + off_centre));
    }
  }

  std::int64_t pull(Index from, Index to) const {
    constexpr std::int64_t kSquaredReach = std::int64_t{3000} * 3000;
    if (from == to) return 0;
    return residents_[from] * jobs_[to] * kSquaredReach /
           (kSquaredReach + squared_distance(positions_[from], positions_[to]));
  }

 private:
  const std::vector<Position>& positions_;
  std::vector<std::int64_t> residents_;
  std::vector<std::int64_t> jobs_;
};

// The trips per unit of pull at which journeys along the grid use `kLoad` of the roads.
double trips_per_pull(const City& city, const Gravity& gravity) {
  std::int64_t travel = 0;
  for (Index from = 0; from < city.zones; ++from) {
    for (Index to = 0; to < city.zones; ++to) {
      const Position& a = city.positions[from];
      const Position& b = city.positions[to];
      travel += gravity.pull(from, to) * (std::abs(a.x - b.x) + std::abs(a.y - b.y));
    }
  }
  return kLoad * static_cast<double>(road_supply(city)) / static_cast<double>(travel);
}

Demand distribute_trips(const City& city, const Gravity& gravity) {
  const double scale = trips_per_pull(city, gravity);
  Demand demand;
  for (Index from = 0; from < city.zones; ++from) {
    OriginDemand trips;
    trips.origin = from;
    for (Index to = 0; to < city.zones; ++to) {
      const double tenths = std::round(10 * scale * static_cast<double>(gravity.pull(from, to)));
      if (tenths == 0) continue;
      trips.destinations.push_back(to);
      trips.amounts.push_back(tenths / 10);
    }
    if (!trips.destinations.empty()) demand.push_back(std::move(trips));
  }
  return demand;
}

}  // namespace

City generate_city(const CityOptions& options) {
  if (options.size < kSmallestSize || options.size > kLargestSize) {
    throw Error::input(fmt::format("a city's size must be from {} to {} junctions, not {}",
                                   kSmallestSize, kLargestSize, options.size));
  }
  const Grid grid{static_cast<Index>(options.size)};
  Dice dice(options.seed);
  City city;
  city.zones = grid.zones();
  city.positions = place_nodes(grid, dice);
  city.network.node_numbers.resize(city.positions.size());
  std::iota(city.network.node_numbers.begin(), city.network.node_numbers.end(), 1);
  city.network.first_thru = city.zones;
  connect_zones(city, grid);
  lay_streets(city, grid, dice);
  city.demand = distribute_trips(city, Gravity(city, grid, dice));
  return city;
}

std::string format_nodes(const City& city) {
  std::string text = "Node\tX\tY\t;\n";
  for (Index node = 0; node < city.network.nodes(); ++node) {
    const Position& position = city.positions[node];
    text += fmt::format("{}\t{}\t{}\t;\n", city.network.node_numbers[node], position.x, position.y);
  }
  return text;
}

}  // namespace minty::traffic
