#pragma once

#include <string>
#include <vector>

namespace minty::plot {

struct Tick {
  double value = 0;
  std::string label;
};

struct Axis {
  std::string label;
  bool logarithmic = false;
  /// In ascending order. If there are none, round ones are chosen, and a linear axis includes 0.
  std::vector<Tick> ticks = {};

  /// Whether the value is finite, and positive if that is needed.
  bool can_show(double value) const;
};

/// An axis fitted to the values that it must show, and laid between two pixel coordinates.
class Ruler {
 public:
  Ruler(const Axis& axis, std::vector<double> values, double from, double to);

  double pixel(double value) const;
  const std::vector<Tick>& ticks() const { return ticks_; }

 private:
  double position(double value) const;

  bool logarithmic_;
  std::vector<Tick> ticks_;
  double from_;
  double to_;
  double low_ = 0;
  double high_ = 1;
};

/// A few characters for a tick: 0.25, 40k, 1.5M, 1e-08.
std::string short_number(double value);

}  // namespace minty::plot
