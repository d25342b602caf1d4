#include "problems/traffic/files/ids.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "problems/traffic/files/tntp_header.hpp"

namespace minty::traffic {

bool Id::precedes(const Id& other) const {
  if (number == other.number) return text < other.text;
  return number && (!other.number || *number < *other.number);
}

std::optional<std::int64_t> plain_id(std::string_view text) {
  if (text.empty() || text.front() == '-' || (text.front() == '0' && text.size() > 1)) return {};
  std::int64_t number = 0;
  const char* end = text.data() + text.size();
  const auto [stop, failure] = std::from_chars(text.data(), end, number);
  return failure == std::errc() && stop == end ? std::optional(number) : std::nullopt;
}

Id id_of(std::string_view text) {
  std::string_view digits = text;
  if (digits.ends_with(".0")) digits.remove_suffix(2);
  while (digits.size() > 1 && digits.front() == '0') digits.remove_prefix(1);
  return {std::string(text), plain_id(digits)};
}

Id read_id(const TableRow& row, int column) {
  Id id = id_of(row.text(column));
  if (id.number) return id;
  const std::string_view what = row.header().columns[column].what;
  if (id.text.empty() || lower_case(id.text) == "nan") {
    throw row.error(fmt::format("{} is missing", what));
  }
  if (std::ranges::any_of(id.text, [](unsigned char c) { return c < ' '; })) {
    throw row.error(fmt::format("{} holds a tab or a line break: {}", what, quote(id.text)));
  }
  // Programs give an exponent its sign, so 3e5 and 12D4 are names.
  const bool lettered =
      id.text.find_first_of("eEdD") != std::string::npos && id.text.find('+') == std::string::npos;
  if (!lettered && row.is_integer(column) && row.integer(column) >= 0) {
    id.number = row.integer(column);
  }
  return id;
}

std::optional<std::int64_t> node_number(const Network& network, Index node) {
  if (network.node_names.empty()) return network.node_numbers[node];
  return id_of(network.node_names[node]).number;
}

NodeFinder::NodeFinder(const Network& network) : network_(network) {
  for (Index node = 0; node < std::ssize(network.node_names); ++node) {
    named_.emplace(network.node_names[node], node);
  }
  if (network.listed_links.empty()) return;
  for (Index place = 0; place < network.count_listed(); ++place) {
    const ListedLink ends = network.listed(place);
    if (ends.link < 0) continue;
    const Link& link = network.links[ends.link];
    if (link.tail < network.first_thru) named_.emplace(ends.tail, link.tail);
    if (link.head < network.first_thru) named_.emplace(ends.head, link.head);
  }
}

std::optional<Index> NodeFinder::find_name(const std::string& name) const {
  const auto found = named_.find(name);
  return found == named_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Index> NodeFinder::find(const Id& id) const {
  if (const auto node = find_name(id.text)) return node;
  if (!id.number) return std::nullopt;
  if (const auto node = find_name(id.key()); node || !network_.node_names.empty()) return node;
  const std::span<const std::int64_t> numbers = network_.node_numbers;
  const auto closed = std::min<std::size_t>(network_.first_thru, numbers.size());
  if (const auto node = find_node(numbers.first(closed), *id.number)) return node;
  const std::optional<Index> open = find_node(numbers.subspan(closed), *id.number);
  return open ? std::optional(*open + static_cast<Index>(closed)) : std::nullopt;
}

}  // namespace minty::traffic
