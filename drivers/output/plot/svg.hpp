#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace minty::plot {

/// Makes any bytes safe as text or as an attribute's value, in SVG or HTML. Control characters and
/// bytes that are not UTF-8 become U+FFFD.
std::string escaped(std::string_view text);

/// A place in pixels from the top left.
struct Pixel {
  double x = 0;
  double y = 0;
};

enum class Anchor { start, middle, end };

struct Font {
  int size = 12;
  Anchor anchor = Anchor::start;
  bool bold = false;
  /// Reads from bottom to top.
  bool turned = false;
};

/// A drawing that is built shape by shape. It has no ids, scripts or style sheets, so several can
/// stand in one HTML page.
class Svg {
 public:
  void text(Pixel at, std::string_view text, const Font& font = {});
  void line(Pixel from, Pixel to, std::string_view colour, double width = 1, bool dashed = false);
  /// Many lines of one colour, as one compact shape.
  void segments(const std::vector<std::array<Pixel, 2>>& ends, std::string_view colour,
                double width);
  void rectangle(Pixel corner, double width, double height, std::string_view colour);
  void dot(Pixel at, std::string_view colour, bool hollow);

  /// The <svg> element, on a white ground.
  std::string finish(double width, double height, std::string_view title) const;

 private:
  std::string body_;
};

}  // namespace minty::plot
