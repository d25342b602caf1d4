#include "problems/traffic/files/tntp_header.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace minty::traffic {
namespace {

template <class Number>
void store(std::optional<Tag<Number>>& tag, Number value, Line& line, const std::string& name) {
  line.skip(';');
  if (!at_end_of_data(line)) {
    throw line.error(fmt::format("{} follows the value of {}", quote(line.rest()), name));
  }
  if (value < 0 || !std::isfinite(value)) {
    throw line.error(fmt::format("{} cannot be {}", name, value));
  }
  if (tag && tag->value != value) {
    throw line.error(
        fmt::format("{} is {} here, but {} on line {}", name, value, tag->value, tag->line));
  }
  tag = {value, line.number()};
}

// 0.01 for 104694.40, and 10 for 1.36148e+006.
double last_digit_unit(std::string_view number) {
  const std::size_t digits = std::min(number.find_first_of("eEdD"), number.size());
  const std::size_t point = number.find('.');
  double power = point < digits ? -static_cast<double>(digits - point - 1) : 0;
  if (digits < number.size()) power += Line("", 0, number.substr(digits + 1), true).real("");
  return std::pow(10.0, power);
}

}  // namespace

bool TntpHeader::read(Line& line) {
  if (line.at('~')) return true;
  if (line.at('<')) {
    if (data_seen_) throw line.error(quote(line.rest()) + " belongs at the top, before the data");
    read_tag(line);
    return true;
  }
  data_seen_ = true;
  return false;
}

void TntpHeader::read_tag(Line& line) {
  const std::size_t end = line.rest().find('>');
  if (end == std::string_view::npos) throw line.error(quote(line.rest()) + " lacks its '>'");
  const std::string name(line.rest().substr(0, end + 1));
  line.advance(name.size());
  std::string letters = lower_case(name);
  std::erase_if(letters, [](char c) { return c < 'a' || c > 'z'; });
  const auto count = [&](std::optional<Tag<std::int64_t>>& tag) {
    store(tag, line.integer(quote(name)), line, quote(name));
  };
  const auto amount = [&](std::optional<Tag<double>>& tag) {
    store(tag, line.real(quote(name)), line, quote(name));
  };
  if (letters == "numberofzones") return count(zones);
  if (letters == "numberofnodes") return count(nodes);
  if (letters == "numberoflinks") return count(links);
  if (letters == "firstthrunode" || letters == "firstthroughnode") return count(first_thru);
  if (letters == "tollfactor") return amount(toll_factor);
  if (letters == "distancefactor") return amount(distance_factor);
  const std::string_view written = Line(line).word();
  if (letters == "demandmultiplier") {
    amount(demand_multiplier);
    if (value_of(demand_multiplier) == 0.0) throw line.error(quote(name) + " cannot be 0");
  } else if (letters == "totalodflow") {
    amount(total);
    total_unit = last_digit_unit(written);
  } else if (written.find_first_not_of("0123456789.eE+-") == std::string_view::npos &&
             written.find_first_of("123456789") != std::string_view::npos) {
    unread_.push_back(quote(name));
  }
}

void TntpHeader::warn_of_unread(const std::string& path, Remarks& remarks) const {
  if (unread_.empty()) return;
  remarks.warnings.push_back(fmt::format("{}: {} is not used", path, some_of(unread_)));
}

std::int64_t read_node(Line& line, std::string_view what) {
  const std::int64_t number = line.integer(what);
  if (number < 0) throw line.error(fmt::format("{} is negative: {}", what, number));
  return number;
}

std::optional<Index> find_node(std::span<const std::int64_t> numbers, std::int64_t number) {
  if (numbers.empty() || number < numbers.front()) return std::nullopt;
  // Most files number their nodes, or at least their zones, without gaps.
  const auto guess = static_cast<std::size_t>(number - numbers.front());
  if (guess < numbers.size() && numbers[guess] == number) return static_cast<Index>(guess);
  const auto found = std::lower_bound(numbers.begin(), numbers.end(), number);
  if (found == numbers.end() || *found != number) return std::nullopt;
  return static_cast<Index>(found - numbers.begin());
}

}  // namespace minty::traffic
