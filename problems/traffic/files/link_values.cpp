// A link's capacity, time and curve, from whichever cells its row has.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "problems/traffic/files/link_table.hpp"

namespace minty::traffic {
namespace {

// The Bureau of Public Roads' own values. GMNS has no columns for them.
constexpr double kUsualB = 0.15;
constexpr double kUsualPower = 4;

bool given(double value) { return !std::isnan(value); }
double given_or(double value, double otherwise) { return given(value) ? value : otherwise; }

// The median of the stated time over 60 length / speed, on the rows that have all three.
std::optional<double> stated_over_derived(const std::vector<LinkRow>& rows) {
  std::vector<double> ratios;
  for (const LinkRow& row : rows) {
    const double ratio = row.time * row.speed / (60 * row.length);
    if (ratio > 0 && std::isfinite(ratio)) ratios.push_back(ratio);
  }
  if (ratios.empty()) return std::nullopt;
  const auto middle = ratios.begin() + std::ssize(ratios) / 2;
  std::nth_element(ratios.begin(), middle, ratios.end());
  return *middle;
}

class LinkCompleter {
 public:
  LinkCompleter(const LinkTable& table, const InputOptions& options, const UnitNames& config)
      : table_(table),
        options_(options),
        units_{table.units.length.empty() ? config.length : table.units.length,
               table.units.speed.empty() ? config.speed : table.units.speed},
        ratio_(stated_over_derived(table.rows)) {
    const std::optional<double> length = metres_in(units_.length);
    const std::optional<double> speed = metres_per_hour_in(units_.speed);
    units_known_ = length && speed;
    if (units_known_) factor_ = *length / *speed;
    if (units_known_ || !ratio_) return;
    // Metres with km/h or mph, and feet with mph.
    for (const double factor : {1e-3, 1 / 1609.344, 1 / 5280.0}) {
      if (std::abs(*ratio_ / factor - 1) < 0.1) factor_ = factor;
    }
    // Miles with km/h, and kilometres with mph. Delays could give a ratio near these.
    for (const double factor : {1.609344, 1 / 1.609344}) {
      if (std::abs(*ratio_ / factor - 1) < 0.01) factor_ = factor;
    }
  }

  // Nothing for a link with no lanes.
  std::optional<Link> complete(const LinkRow& row) {
    line_ = row.line;
    Link link;
    const bool usual = table_.is_gmns && !(given(row.b) && given(row.power));
    if (usual && table_.has_curve && row.b != 0) ++usual_curves_;
    link.b = usual ? given_or(row.b, kUsualB) : required(row.b, "B is missing");
    link.power =
        usual ? given_or(row.power, kUsualPower) : required(row.power, "the power is missing");
    if (row.lanes == 0 && link.b > 0) {
      if (without_lanes_++ == 0) first_without_lanes_ = line_;
      return std::nullopt;
    }
    if (row.doubt != 0) flaws_.add(line_, table_.doubts.words()[row.doubt]);
    link.capacity = capacity(row, link.b) * peak_factor(row);
    link.length = length(row);
    link.free_flow_time = time(row);
    link.toll = given_or(row.toll, 0);
    link.type = row.type.value_or(1);
    link.preload = given_or(row.preload, 0);
    if (const auto flaw = find_flaw(link)) flaws_.add(line_, *flaw);
    return link;
  }

  void finish(Remarks& remarks) const {
    flaws_.throw_if_any(table_.path);
    const auto say = [&](std::vector<std::string>& list, std::int64_t links,
                         std::string_view what) {
      if (links == 0) return;
      list.push_back(fmt::format("{}: {} {}", table_.path, what, how_many(links, "link")));
    };
    say(remarks.notes, default_capacities_, "--default-capacity gives the capacity of");
    say(remarks.notes, default_speeds_, "--default-speed gives the speed of");
    say(remarks.notes, usual_curves_, "the usual B of 0.15 or power of 4 fills an empty cell of");
    say(remarks.notes, derived_lengths_, "time and speed give the length of");
    const bool may_count = options_.distance_weight > 0 || !options_.classes.empty();
    say(may_count ? remarks.warnings : remarks.notes, without_length_,
        "0 fills the empty length of");
    say(remarks.notes, peaked_, "VDF_plf multiplies the capacity of");
    say(options_.default_lanes ? remarks.notes : remarks.warnings, default_lanes_,
        options_.default_lanes ? "--default-lanes gives the lanes of"
                               : "without --default-lanes, one lane fills the empty cell of");
    if (without_lanes_ > 0) {
      remarks.warnings.push_back(fmt::format(
          "{}:{}: a link with 0 lanes is left out ({} in all): give it lanes if traffic may use it",
          table_.path, first_without_lanes_, without_lanes_));
    }
    if (derived_times_ > 0) remark_on_units(remarks);
  }

 private:
  double required(double value, const std::string& flaw) {
    if (!given(value)) flaws_.add(line_, flaw);
    return given_or(value, 1);
  }

  double lanes(const LinkRow& row) {
    if (!given(row.lanes) && (table_.has_lanes || options_.default_lanes)) ++default_lanes_;
    const double lanes = given_or(row.lanes, options_.default_lanes.value_or(1));
    if (lanes >= 0 && !std::isinf(lanes)) return lanes;
    flaws_.add(line_, fmt::format("the number of lanes cannot be {}", lanes));
    return 1;
  }

  // Programs write 0 for a capacity that they do not know.
  double capacity(const LinkRow& row, double b) {
    const auto usable = [&](double value) { return given(value) && (value != 0 || b == 0); };
    const auto of_lanes = [&](double each) {
      const double count = lanes(row);
      return count == 0 ? 0 : each * count;
    };
    if (usable(row.link_capacity)) return row.link_capacity;
    if (usable(row.lane_capacity)) return of_lanes(row.lane_capacity);
    if (usable(row.capacity)) return table_.is_gmns ? of_lanes(row.capacity) : row.capacity;
    if (options_.default_capacity) {
      ++default_capacities_;
      return of_lanes(*options_.default_capacity);
    }
    if (b == 0) return 0;
    const bool zero = row.link_capacity == 0 || row.lane_capacity == 0 || row.capacity == 0;
    flaws_.add(line_, fmt::format("the capacity is {}: fill it in, or give --default-capacity",
                                  zero ? "zero while B is positive" : "missing"));
    return 1;
  }

  // TAPLite divides the volume by it.
  double peak_factor(const LinkRow& row) {
    if (!given(row.peak_factor) || row.peak_factor == 1) return 1;
    ++peaked_;
    if (row.peak_factor > 0 && !std::isinf(row.peak_factor)) return row.peak_factor;
    flaws_.add(line_, "VDF_plf must be positive and finite: write 1, or nothing, for no peak");
    return 1;
  }

  // The rows that have all three show the units.
  double length(const LinkRow& row) {
    if (given(row.length) || !table_.has_length) return given_or(row.length, 0);
    const double covered = ratio_ ? row.time * row.speed / (60 * *ratio_) : std::nan("");
    const bool known = covered >= 0 && std::isfinite(covered);
    ++(known ? derived_lengths_ : without_length_);
    return known ? covered : 0;
  }

  double time(const LinkRow& row) {
    if (given(row.time)) return row.time;
    if (given(row.miles) && row.mph > 0 && !std::isinf(row.mph)) return 60 * row.miles / row.mph;
    const double length =
        required(row.length, "the free-flow time and the length are both missing: fill in one");
    double speed = given_or(row.speed, 0);
    if (speed == 0 && length == 0) return 0;
    if (speed == 0 && options_.default_speed) {
      ++default_speeds_;
      speed = *options_.default_speed;
    }
    if (speed <= 0 || std::isinf(speed)) {
      flaws_.add(line_, speed != 0 ? "the free speed must be positive and finite"
                                   : "the free speed must be positive where there is no free-flow "
                                     "time: fill in one, or give --default-speed");
      return 0;
    }
    const double minutes = 60 * length / speed * factor_;
    ++derived_times_;
    derived_minutes_ += minutes;
    return minutes;
  }

  void remark_on_units(Remarks& remarks) const {
    const auto warn = [&](const std::string& fact) {
      remarks.warnings.push_back(
          fmt::format("{}: {}: state the units as long_length and speed in a config.csv beside it, "
                      "such as meter and kph",
                      table_.path, fact));
    };
    if (factor_ != 1) {
      remarks.notes.push_back(fmt::format(
          "{}: the time of {} is {:.6g} length / speed, {}", table_.path,
          how_many(derived_times_, "link"), 60 * factor_,
          units_known_
              ? fmt::format("in minutes from {} and {}", quote(units_.length), quote(units_.speed))
              : "as on the links that state all three"));
    }
    const bool unknown_length = !units_.length.empty() && !metres_in(units_.length);
    const bool unknown_speed = !units_.speed.empty() && !metres_per_hour_in(units_.speed);
    const double mean = derived_minutes_ / static_cast<double>(derived_times_);
    if (unknown_length || unknown_speed) {
      warn(fmt::format("the unit {} is unknown, so the speed is taken as length per hour",
                       quote(unknown_length ? units_.length : units_.speed)));
    } else if (ratio_ && std::max(*ratio_ / factor_, factor_ / *ratio_) > 1.5) {
      warn(
          fmt::format("the stated times are {:.3g} times those from length and speed, which fill "
                      "the empty cells",
                      *ratio_ / factor_));
    } else if (!ratio_ && !units_known_ && metres_in(units_.length).value_or(1e3) < 1e3) {
      warn(fmt::format("the speed has no unit, so it is taken as {} per hour",
                       quote(units_.length)));
    } else if (!ratio_ && mean > 60) {
      warn(
          fmt::format("by length and speed a link takes {:.4g} minutes on average, so their units "
                      "may not be those assumed",
                      mean));
    }
  }

  const LinkTable& table_;
  const InputOptions& options_;
  UnitNames units_;
  std::optional<double> ratio_;
  bool units_known_ = false;
  // The unit of length over that of speed, in hours.
  double factor_ = 1;
  std::int64_t line_ = 0;
  LinkFlaws flaws_;
  std::int64_t default_capacities_ = 0;
  std::int64_t default_lanes_ = 0;
  std::int64_t default_speeds_ = 0;
  std::int64_t usual_curves_ = 0;
  std::int64_t peaked_ = 0;
  std::int64_t without_lanes_ = 0;
  std::int64_t first_without_lanes_ = 0;
  std::int64_t without_length_ = 0;
  std::int64_t derived_lengths_ = 0;
  std::int64_t derived_times_ = 0;
  double derived_minutes_ = 0;
};

}  // namespace

std::optional<std::string> find_flaw(const Link& link) {
  const std::array<std::pair<std::string_view, double>, 7> values = {
      {{"the capacity", link.capacity},
       {"the length", link.length},
       {"the free-flow time", link.free_flow_time},
       {"B", link.b},
       {"the power", link.power},
       {"the toll", std::abs(link.toll)},
       {"the preload", link.preload}}};
  for (const auto& [name, value] : values) {
    if (value < 0) return fmt::format("{} is negative", name);
    if (!std::isfinite(value)) return fmt::format("{} is infinite", name);
  }
  if (link.capacity == 0 && link.b > 0) {
    return "the capacity is zero while B is positive, so the cost is undefined";
  }
  return std::nullopt;
}

std::vector<Link> complete_links(const LinkTable& table, const InputOptions& options,
                                 const UnitNames& units, std::vector<bool>& used,
                                 Remarks& remarks) {
  LinkCompleter completer(table, options, units);
  std::vector<Link> links(table.rows.size());
  for (std::size_t k = 0; k < links.size(); ++k) {
    const std::optional<Link> link = used[k] ? completer.complete(table.rows[k]) : std::nullopt;
    used[k] = link.has_value();
    if (link) links[k] = *link;
  }
  completer.finish(remarks);
  return links;
}

}  // namespace minty::traffic
