#include "drivers/output/plot/chart.hpp"

#include <algorithm>
#include <array>

#include "drivers/output/plot/svg.hpp"

namespace minty::plot {
namespace {

constexpr double kWidth = 720;
constexpr double kLeft = 72;
constexpr double kRight = 696;
constexpr double kTop = 70;
constexpr double kBottom = 350;
// A generous mean width of a letter at the usual size.
constexpr double kLetter = 7;
// Any more would hide the line.
constexpr std::size_t kMostDots = 60;
constexpr const char* kInk = "#222";
constexpr const char* kGrey = "#888";

// Okabe and Ito's colours, which the colour-blind can tell apart.
const char* colour_of(std::size_t index) {
  constexpr std::array kColours = {"#0072b2", "#e69f00", "#009e73", "#cc79a7",
                                   "#56b4e9", "#d55e00", "#000000"};
  return kColours[index % kColours.size()];
}

// Breaks at a space where there is one, and never within a character.
std::string_view take_line(std::string_view& text) {
  constexpr std::size_t kLongest = 104;
  std::size_t end = text.size() <= kLongest ? text.size() : text.rfind(' ', kLongest);
  if (end == std::string_view::npos || end == 0) {
    end = kLongest;
    while (end < text.size() && (text[end] & 0xc0) == 0x80) ++end;
  }
  const std::string_view line = text.substr(0, end);
  text.remove_prefix(end);
  if (text.starts_with(' ')) text.remove_prefix(1);
  return line;
}

// All of a chart but its data.
class Frame {
 public:
  Frame(const std::string& x_label, const std::string& y_label, const Ruler& y) {
    for (const Tick& tick : y.ticks()) {
      const double level = y.pixel(tick.value);
      svg.line({kLeft, level}, {kRight, level}, "#e2e2e2");
      svg.text({kLeft - 8, level + 4}, tick.label, {.anchor = Anchor::end});
    }
    svg.line({kLeft, kBottom}, {kRight, kBottom}, kGrey);
    svg.text({(kLeft + kRight) / 2, kBottom + 40}, x_label, {.anchor = Anchor::middle});
    svg.text({18, (kTop + kBottom) / 2}, y_label, {.anchor = Anchor::middle, .turned = true});
  }

  /// From left to right. A label that would run into the last is left out.
  void label_x(double x, const std::string& label) {
    const double half = kLetter * label.size() / 2 + 3;
    if (x - half < labelled_to_) return;
    labelled_to_ = x + half;
    svg.line({x, kBottom}, {x, kBottom + 4}, kGrey);
    svg.text({x, kBottom + 19}, label, {.anchor = Anchor::middle});
  }

  void add_key(const std::string& name, const char* colour, bool dashed = false) {
    svg.line({key_at_, 48}, {key_at_ + 14, 48}, colour, dashed ? 2 : 9, dashed);
    svg.text({key_at_ + 19, 52}, name);
    key_at_ += 33 + kLetter * name.size();
  }

  std::string finish(const Caption& caption) {
    svg.text({kMargin, 26}, caption.title, {.size = 15, .bold = true});
    double level = kBottom + 52;
    for (std::string_view note : caption.notes) {
      while (!note.empty()) svg.text({kMargin, level += 15}, take_line(note), {.size = 11});
    }
    return svg.finish(kWidth, level + 12, caption.title);
  }

  Svg svg;

 private:
  static constexpr double kMargin = 14;

  double labelled_to_ = 0;
  double key_at_ = kMargin;
};

void draw_series(Svg& svg, const Series& series, const char* colour, const Ruler& x,
                 const Ruler& y) {
  const auto place = [&](const Mark& mark) { return Pixel{x.pixel(mark.x), y.pixel(mark.y)}; };
  const std::vector<Mark>& marks = series.marks;
  for (std::size_t k = 1; k < marks.size(); ++k) {
    svg.line(place(marks[k - 1]), place(marks[k]), colour, 2, series.reference);
  }
  if (series.reference || marks.size() > kMostDots) return;
  for (const Mark& mark : marks) svg.dot(place(mark), colour, mark.hollow);
}

}  // namespace

std::string line_chart(const Caption& caption, const Axis& x, const Axis& y,
                       const std::vector<Series>& series) {
  std::vector<Series> shown = series;
  std::vector<double> xs;
  std::vector<double> ys;
  for (Series& line : shown) {
    std::erase_if(line.marks,
                  [&](const Mark& mark) { return !x.can_show(mark.x) || !y.can_show(mark.y); });
    for (const Mark& mark : line.marks) {
      xs.push_back(mark.x);
      ys.push_back(mark.y);
    }
  }
  const Ruler across(x, xs, kLeft + 24, kRight - 24);
  const Ruler up(y, ys, kBottom, kTop);
  Frame frame(x.label, y.label, up);
  for (const Tick& tick : across.ticks()) frame.label_x(across.pixel(tick.value), tick.label);
  std::size_t coloured = 0;
  for (const Series& line : shown) {
    const char* colour = line.reference ? kGrey : colour_of(coloured++);
    frame.add_key(line.name, colour, line.reference);
    draw_series(frame.svg, line, colour, across, up);
  }
  return frame.finish(caption);
}

std::string path_chart(const Caption& caption, const std::string& x_label, const Axis& y,
                       std::vector<Leg> legs, const Level& level) {
  std::erase_if(legs, [&](const Leg& leg) { return !y.can_show(leg.end.y); });
  std::vector<double> ys = {level.y};
  for (const Leg& leg : legs) ys.push_back(leg.end.y);
  const double last = legs.empty() ? 1 : std::max(1.0, legs.back().end.x);
  Axis x = {x_label};
  // Round ticks would fall between the counts.
  for (int k = 0; last <= 10 && k <= last; ++k) x.ticks.push_back({1.0 * k, std::to_string(k)});
  const Ruler across(x, {0, last}, kLeft + 24, kRight - 24);
  const Ruler up(y, ys, kBottom, kTop);
  Frame frame(x.label, y.label, up);
  for (const Tick& tick : across.ticks()) frame.label_x(across.pixel(tick.value), tick.label);
  frame.add_key(level.name, kGrey, true);
  frame.svg.line({kLeft, up.pixel(level.y)}, {kRight, up.pixel(level.y)}, kGrey, 2, true);
  std::vector<std::string> kinds;
  const auto colour = [&](const Leg& leg) {
    const std::size_t k = std::find(kinds.begin(), kinds.end(), leg.kind) - kinds.begin();
    if (k == kinds.size()) frame.add_key(kinds.emplace_back(leg.kind), colour_of(k));
    return colour_of(k);
  };
  const auto place = [&](const Leg& leg) {
    return Pixel{across.pixel(leg.end.x), up.pixel(leg.end.y)};
  };
  for (std::size_t k = 0; k < legs.size(); ++k) {
    frame.svg.line(place(legs[k > 0 ? k - 1 : 0]), place(legs[k]), colour(legs[k]), 2);
  }
  for (std::size_t k = 0; k < legs.size(); ++k) {
    if (legs.size() <= kMostDots || k == 0 || k + 1 == legs.size())
      frame.svg.dot(place(legs[k]), colour(legs[k]), legs[k].end.hollow);
  }
  return frame.finish(caption);
}

std::string bar_chart(const Caption& caption, const std::string& x_label,
                      const std::string& y_label, const Bars& bars) {
  const std::size_t count = bars.labels.size();
  std::vector<double> heights(count);
  for (const Layer& layer : bars.layers) {
    for (std::size_t k = 0; k < count; ++k) heights[k] += layer.values[k];
  }
  heights.insert(heights.end(), bars.overlay.values.begin(), bars.overlay.values.end());
  const Ruler up({y_label}, heights, kBottom, kTop);
  Frame frame(x_label, y_label, up);
  const auto draw = [&](double left, double width, double base, double value, const char* colour) {
    const double top = up.pixel(base + value);
    if (value > 0) frame.svg.rectangle({left, top}, width, up.pixel(base) - top, colour);
  };
  for (std::size_t k = 0; k < count; ++k) {
    const double slot = (kRight - kLeft) / count;
    const double middle = kLeft + (k + 0.5) * slot;
    const double width = std::min(0.55 * slot, 70.0);
    frame.label_x(middle, bars.labels[k]);
    double base = 0;
    for (std::size_t j = 0; j < bars.layers.size(); ++j) {
      draw(middle - width / 2, width, base, bars.layers[j].values[k], colour_of(j));
      base += bars.layers[j].values[k];
    }
    if (bars.overlay.values.empty()) continue;
    draw(middle + 0.54 * width, 0.16 * width, 0, bars.overlay.values[k], kInk);
  }
  for (std::size_t j = 0; j < bars.layers.size(); ++j) {
    frame.add_key(bars.layers[j].name, colour_of(j));
  }
  if (!bars.overlay.values.empty()) frame.add_key(bars.overlay.name, kInk);
  return frame.finish(caption);
}

}  // namespace minty::plot
