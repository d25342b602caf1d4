#pragma once

#include <string>
#include <vector>

namespace minty::plot {

/// A one-way road between two places, in any planar or in geographic coordinates.
struct Road {
  double from_x = 0;
  double from_y = 0;
  double to_x = 0;
  double to_y = 0;
  /// Flow over capacity.
  double load = 0;
};

/// An <svg> element that colours each road by its load, with `note` below. There must be a road.
std::string network_map(const std::vector<Road>& roads, const std::string& note);

}  // namespace minty::plot
