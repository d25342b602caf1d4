#include "minty/io/line.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace minty {
namespace {

char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

template <class Number>
std::optional<Number> parse_whole(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number value = 0;
  const auto [stop, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (failure != std::errc() || stop != text.data() + text.size()) return std::nullopt;
  return value;
}

std::optional<double> parse_real(std::string_view word) {
  std::string text = lower_case(word);
  std::replace(text.begin(), text.end(), 'd', 'e');  // Fortran writes 1.5D+03.
  if (const auto value = parse_whole<double>(text)) return value;
  // Beyond a double's range, a number rounds to zero or to infinity.
  if (const auto wide = parse_whole<long double>(text)) return static_cast<double>(*wide);
  return std::nullopt;
}

}  // namespace

Error error_at(std::string_view file, std::int64_t line, std::string_view cause) {
  return Error::input(fmt::format("{}:{}: {}", file, line, cause));
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  std::transform(result.begin(), result.end(), result.begin(), to_lower);
  return result;
}

std::string quote(std::string_view text) {
  constexpr std::size_t kLongest = 40;
  std::string result = "'";
  for (const unsigned char c : text.substr(0, kLongest)) {
    if (c >= ' ' && c <= '~') {
      result += static_cast<char>(c);
    } else {
      result += c == '\t' ? " " : fmt::format("\\x{:02x}", c);
    }
  }
  result += text.size() > kLongest ? "...'" : "'";
  // Text copied from a web page has them, and they look like blanks.
  const bool no_break = text.substr(0, kLongest).find("\xC2\xA0") != std::string_view::npos;
  return no_break ? result + " (with a no-break space)" : result;
}

bool Line::skip(std::string_view keyword) {
  const auto same = [](char wanted, char found) { return wanted == to_lower(found); };
  const bool found = rest_.size() >= keyword.size() &&
                     std::equal(keyword.begin(), keyword.end(), rest_.begin(), same);
  if (found) advance(keyword.size());
  return found;
}

std::string_view Line::word() {
  // A colon or semicolon that comes first is a word of its own.
  const auto length = std::find_if(rest_.begin(), rest_.end(), ends_word) - rest_.begin();
  const std::string_view found = rest_.substr(0, std::max<std::size_t>(length, 1));
  advance(found.size());
  return found;
}

double Line::unusual_real(std::string_view what) {
  const std::string_view text = word();
  const std::optional<double> value = parse_real(text);
  if (value && !std::isnan(*value)) return *value;
  const char* hint = "";
  if (text.find(',') != std::string_view::npos) {
    hint = " (write decimals with a point, and separate fields with blanks)";
  } else if (!closed_ && at_end() && !value) {
    hint = " (the file ends here: it may be cut off)";
  }
  if (text.empty()) throw error(fmt::format("{} is missing{}", what, hint));
  throw error(fmt::format("{} is not a number: {}{}", what, quote(text), hint));
}

std::int64_t Line::unusual_integer(std::string_view what) {
  const std::string_view text = Line(*this).word();
  if (const auto exact = parse_whole<std::int64_t>(text)) {
    advance(text.size());
    return *exact;
  }
  const double value = unusual_real(what);
  if (value != std::floor(value)) {
    throw error(fmt::format("{} is not a whole number: {}", what, quote(text)));
  }
  // From 2^53 on, a double may have lost digits.
  if (std::abs(value) >= 0x1p53) throw error(fmt::format("{} is too large: {}", what, quote(text)));
  return static_cast<std::int64_t>(value);
}

}  // namespace minty
