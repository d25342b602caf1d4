#pragma once

// Internal. What the readers of networks, trip tables and node files share.

#include <optional>
#include <span>
#include <string_view>

#include "minty/io/line.hpp"
#include "minty/linalg/layout.hpp"
#include "problems/traffic/files/remarks.hpp"

namespace minty::traffic {

/// A header may declare this many zones or nodes that no link touches.
inline constexpr std::int64_t kMostUntouched = 100'000;

/// What a line such as "<NUMBER OF LINKS> 76" states.
template <class Number>
struct Tag {
  Number value = 0;
  std::int64_t line = 0;
};

/// The tags at the top of a file. Each may be absent.
class TntpHeader {
 public:
  /// Takes in a tag or a comment. Returns false, and leaves the line alone, if it is data.
  bool read(Line& line);

  std::optional<Tag<std::int64_t>> zones;
  std::optional<Tag<std::int64_t>> nodes;
  std::optional<Tag<std::int64_t>> links;
  std::optional<Tag<std::int64_t>> first_thru;
  std::optional<Tag<double>> total;
  /// One unit in the last digit to which the total is written.
  double total_unit = 0;
  std::optional<Tag<double>> toll_factor;
  std::optional<Tag<double>> distance_factor;
  std::optional<Tag<double>> demand_multiplier;

  /// Warns of other tags that state a number.
  void warn_of_unread(const std::string& path, Remarks& remarks) const;

 private:
  void read_tag(Line& line);

  bool data_seen_ = false;
  std::vector<std::string> unread_;
};

template <class Number>
std::optional<Number> value_of(const std::optional<Tag<Number>>& tag) {
  return tag ? std::optional(tag->value) : std::nullopt;
}

/// Whether nothing but a comment is left.
inline bool at_end_of_data(const Line& line) { return line.at_end() || line.at('~'); }

/// A node's number, which cannot be negative.
std::int64_t read_node(Line& line, std::string_view what);

/// The position of `number` among the increasing `numbers`.
std::optional<Index> find_node(std::span<const std::int64_t> numbers, std::int64_t number);

}  // namespace minty::traffic
