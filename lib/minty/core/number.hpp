#pragma once

// Internal.

#include <charconv>
#include <optional>
#include <string_view>

namespace minty {

/// The number that a whole word spells, in any locale. It may begin with a plus sign.
template <class Number>
std::optional<Number> parse_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  Number value = 0;
  const char* end = word.data() + word.size();
  const auto [stop, failure] = std::from_chars(word.data(), end, value);
  return failure == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

}  // namespace minty
