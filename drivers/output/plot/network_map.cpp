#include "drivers/output/plot/network_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "drivers/output/plot/svg.hpp"

namespace minty::plot {
namespace {

struct LoadClass {
  double up_to;
  const char* label;
  const char* colour;
};

// From cool to dark red, so that the order shows without colour vision too.
constexpr std::array<LoadClass, 6> kLoadClasses = {{{0, "empty", "#d5d5d5"},
                                                    {0.5, "to 0.5", "#8fc4e3"},
                                                    {0.8, "to 0.8", "#2b8cbe"},
                                                    {1, "to 1", "#e69f00"},
                                                    {1.5, "to 1.5", "#d53e00"},
                                                    {HUGE_VAL, "above 1.5", "#67001f"}}};

std::size_t class_of(double load) {
  std::size_t k = 0;
  while (k + 1 < kLoadClasses.size() && load > kLoadClasses[k].up_to) ++k;
  return k;
}

struct Interval {
  void add(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  double length() const { return high - low; }

  double low = HUGE_VAL;
  double high = -HUGE_VAL;
};

// A region of a few degrees, far from (0, 0), is taken for longitudes and latitudes.
double east_west_scale(const Interval& x, const Interval& y) {
  const bool geographic = x.low >= -180 && x.high <= 180 && y.low > -85 && y.high < 85 &&
                          std::abs(y.low + y.high) > 10 * std::max(x.length(), y.length());
  return geographic ? std::cos((y.low + y.high) / 2 * std::numbers::pi / 180) : 1;
}

}  // namespace

std::string network_map(const std::vector<Road>& roads, const std::string& note) {
  // A small network needs no more room than its key.
  const double page =
      std::clamp(std::round(8 * std::sqrt(static_cast<double>(roads.size()))), 440.0, 720.0);
  constexpr double kEdge = 14;
  constexpr double kHeading = 72;
  Interval x;
  Interval y;
  for (const Road& road : roads) {
    for (const double value : {road.from_x, road.to_x}) x.add(value);
    for (const double value : {road.from_y, road.to_y}) y.add(value);
  }
  const double squeeze = east_west_scale(x, y);
  const double extent = std::max(squeeze * x.length(), y.length());
  const double scale = extent > 0 && std::isfinite(extent) ? (page - 2 * kEdge) / extent : 0;
  const auto place = [&](double east, double north) {
    return Pixel{page / 2 + scale * squeeze * (east - x.low / 2 - x.high / 2),
                 kHeading + scale * (y.high - north)};
  };
  const double stroke =
      std::clamp(page / 12 / std::sqrt(static_cast<double>(roads.size())), 0.6, 4.0);
  std::array<std::vector<std::array<Pixel, 2>>, kLoadClasses.size()> segments;
  for (const Road& road : roads) {
    const Pixel from = place(road.from_x, road.from_y);
    const Pixel to = place(road.to_x, road.to_y);
    const double length = std::hypot(to.x - from.x, to.y - from.y);
    if (!(length > 0)) continue;
    // Each direction keeps to its right.
    const Pixel aside = {0.6 * stroke * (from.y - to.y) / length,
                         0.6 * stroke * (to.x - from.x) / length};
    segments[class_of(road.load)].push_back(
        {{{from.x + aside.x, from.y + aside.y}, {to.x + aside.x, to.y + aside.y}}});
  }
  Svg svg;
  const std::string title = "Load on each link: flow over capacity";
  svg.text({kEdge, 26}, title, {.size = 15, .bold = true});
  for (std::size_t k = 0; k < kLoadClasses.size(); ++k) {
    const double left = kEdge + std::min(90.0, page / 6.5) * static_cast<double>(k);
    svg.line({left, 48}, {left + 14, 48}, kLoadClasses[k].colour, 9);
    svg.text({left + 19, 52}, kLoadClasses[k].label);
    svg.segments(segments[k], kLoadClasses[k].colour, stroke);
  }
  const double foot = kHeading + (scale > 0 ? scale * y.length() : 0) + 24;
  svg.text({kEdge, foot}, note, {.size = 11});
  return svg.finish(page, foot + 12, title);
}

}  // namespace minty::plot
