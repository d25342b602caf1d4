#pragma once

// Line and bar charts, each returned as one <svg> element. All text is escaped.

#include <string>
#include <vector>

#include "drivers/output/plot/axis.hpp"

namespace minty::plot {

struct Caption {
  std::string title;
  /// Small print below the chart, wrapped to its width.
  std::vector<std::string> notes = {};
};

struct Mark {
  double x = 0;
  double y = 0;
  bool hollow = false;
};

struct Series {
  std::string name;
  /// One that its axes cannot show is left out.
  std::vector<Mark> marks;
  /// A grey dashed line without dots, for what was not measured.
  bool reference = false;
};

std::string line_chart(const Caption& caption, const Axis& x, const Axis& y,
                       const std::vector<Series>& series);

/// A stretch of a line, up to its `end`.
struct Leg {
  std::string kind;
  Mark end;
};

struct Level {
  std::string name;
  double y = 0;
};

/// One line whose legs are coloured by their kind, and a dashed level. The x axis counts.
std::string path_chart(const Caption& caption, const std::string& x_label, const Axis& y,
                       std::vector<Leg> legs, const Level& level);

/// A finite value, 0 or more, for each bar.
struct Layer {
  std::string name;
  std::vector<double> values;
};

struct Bars {
  std::vector<std::string> labels;
  /// Stacked from the bottom up.
  std::vector<Layer> layers;
  /// A quantity that cuts across the layers: a thin bar beside each stack. It may be empty.
  Layer overlay;
};

std::string bar_chart(const Caption& caption, const std::string& x_label,
                      const std::string& y_label, const Bars& bars);

}  // namespace minty::plot
