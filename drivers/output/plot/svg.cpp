#include "drivers/output/plot/svg.hpp"

#include <fmt/core.h>

#include <bit>

namespace minty::plot {
namespace {

// The bytes of the character that starts the text, or 0 if XML does not allow it.
std::size_t character_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return first >= ' ' || first == '\n' || first == '\t' ? 1 : 0;
  const std::size_t length = std::countl_one(first);
  if (length < 2 || length > 4 || length > text.size()) return 0;
  char32_t code = first & (0x7f >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xc0) != 0x80) return 0;
    code = code << 6 | (next & 0x3f);
  }
  if (length == 2) return code >= 0x80 ? 2 : 0;
  if (length == 4) return code >= 0x10000 && code <= 0x10ffff ? 4 : 0;
  return (code >= 0x800 && code < 0xd800) || (code >= 0xe000 && code < 0xfffe) ? 3 : 0;
}

std::string_view entity_or_itself(std::string_view character) {
  if (character == "&") return "&amp;";
  if (character == "<") return "&lt;";
  if (character == ">") return "&gt;";
  if (character == "\"") return "&quot;";
  return character == "'" ? "&#39;" : character;
}

const char* anchor_name(Anchor anchor) {
  if (anchor == Anchor::start) return "start";
  return anchor == Anchor::middle ? "middle" : "end";
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string safe;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    safe += length == 0 ? "&#xfffd;" : entity_or_itself(text.substr(0, length));
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return safe;
}

void Svg::text(Pixel at, std::string_view text, const Font& font) {
  body_ += fmt::format(
      R"(<text x="{:.1f}" y="{:.1f}" font-size="{}" text-anchor="{}"{}{}>{}</text>)", at.x, at.y,
      font.size, anchor_name(font.anchor), font.bold ? R"( font-weight="bold")" : "",
      font.turned ? fmt::format(" transform=\"rotate(-90 {:.1f} {:.1f})\"", at.x, at.y) : "",
      escaped(text));
  body_ += '\n';
}

void Svg::line(Pixel from, Pixel to, std::string_view colour, double width, bool dashed) {
  body_ += fmt::format(
      R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" stroke="{}" stroke-width="{}"{}/>)", from.x, from.y,
      to.x, to.y, escaped(colour), width, dashed ? R"( stroke-dasharray="5 4")" : "");
  body_ += '\n';
}

void Svg::segments(const std::vector<std::array<Pixel, 2>>& ends, std::string_view colour,
                   double width) {
  if (ends.empty()) return;
  body_ += fmt::format(R"(<path stroke="{}" stroke-width="{:.2f}" stroke-linecap="round" d=")",
                       escaped(colour), width);
  for (const auto& [from, to] : ends) {
    body_ += fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", from.x, from.y, to.x, to.y);
  }
  body_ += "\"/>\n";
}

void Svg::rectangle(Pixel corner, double width, double height, std::string_view colour) {
  body_ += fmt::format(R"(<rect x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}" fill="{}"/>)",
                       corner.x, corner.y, width, height, escaped(colour));
  body_ += '\n';
}

void Svg::dot(Pixel at, std::string_view colour, bool hollow) {
  body_ += fmt::format(
      R"(<circle cx="{:.1f}" cy="{:.1f}" r="4" stroke="{}" stroke-width="2" fill="{}"/>)", at.x,
      at.y, escaped(colour), hollow ? "white" : escaped(colour));
  body_ += '\n';
}

std::string Svg::finish(double width, double height, std::string_view title) const {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" )"
      R"(role="img" font-family="sans-serif" fill="#222">)"
      "\n<title>{2}</title>\n"
      R"(<rect width="{0}" height="{1}" fill="white"/>)"
      "\n{3}</svg>\n",
      width, height, escaped(title), body_);
}

}  // namespace minty::plot
