#include "drivers/studies/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace minty::cli {
namespace {

Error bad_sweep(const std::string& words) {
  return Error::input(fmt::format(
      "--vary must be NAME=A,B,... or NAME=FROM:TO:COUNT with a count from 2 to 100000, not '{}'",
      words));
}

std::vector<double> sweep_numbers(const std::string& words, std::size_t from, char separator) {
  std::vector<double> numbers;
  const char* end = words.data() + words.size();
  for (const char* next = words.data() + from;; ++next) {
    const auto [stop, failure] = std::from_chars(next, end, numbers.emplace_back());
    if (failure != std::errc() || !std::isfinite(numbers.back())) throw bad_sweep(words);
    if (stop == end) return numbers;
    if (*(next = stop) != separator) throw bad_sweep(words);
  }
}

// Quoted where need be, and never a formula to a spreadsheet.
std::string csv_text(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0) text.insert(text.begin(), '\'');
  if (text.find_first_of(",;\"\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

Sweep plan_sweep(const std::string& words) {
  const std::size_t equals = words.find('=');
  if (equals == 0 || equals == std::string::npos) throw bad_sweep(words);
  const bool is_range = words.find(':', equals) != std::string::npos;
  std::vector<double> values = sweep_numbers(words, equals + 1, is_range ? ':' : ',');
  if (is_range) {
    const std::vector<double> range = std::exchange(values, {});
    if (range.size() != 3 || range[2] < 2 || range[2] > 1e5 || range[2] != std::floor(range[2])) {
      throw bad_sweep(words);
    }
    for (int k = 0; k < range[2]; ++k) {
      // Fifteen digits make 0.3 of 0.30000000000000004.
      const std::string text =
          fmt::format("{:.15g}", std::lerp(range[0], range[1], k / (range[2] - 1)));
      values.push_back(sweep_numbers(text, 0, ',').front());
    }
  }
  Sweep sweep = {"", words.substr(0, equals), {}};
  for (const double value : values) sweep.stops.push_back({value, 0, {}});
  return sweep;
}

std::string format_stop(const Sweep& sweep, std::size_t stop) {
  constexpr const char* kColumns = "{:>14} {:<16} {:>9} {:>5} {:>8}";
  const Outcome& outcome = sweep.stops[stop].outcome;
  const Summary& summary = outcome.summary;
  std::string header =
      fmt::format(kColumns, sweep.parameter, "status", "residual", "iter", "seconds");
  std::string line = fmt::format(kColumns, sweep.stops[stop].value, to_string(summary.status),
                                 fmt::format("{:.2e}", summary.residual), summary.iterations,
                                 fmt::format("{:.3f}", summary.seconds));
  for (const Figure& figure : outcome.figures) {
    header += fmt::format(" {:>17}", figure.key);
    line += fmt::format(" {:>17}", format_value(figure));
  }
  return (stop == 0 ? header + "\n" : "") + line + "\n";
}

std::string format_csv(const Sweep& sweep) {
  std::vector<std::string> keys;
  std::string text = "format_version," + csv_text(sweep.parameter) +
                     ",status,residual,iterations,seconds,setup_seconds";
  for (const Sweep::Stop& stop : sweep.stops) {
    for (const Figure& figure : stop.outcome.figures) {
      if (std::find(keys.begin(), keys.end(), figure.key) != keys.end()) continue;
      keys.push_back(figure.key);
      (text += ',') += csv_text(figure.key);
    }
  }
  for (const Sweep::Stop& stop : sweep.stops) {
    const Summary& summary = stop.outcome.summary;
    text += fmt::format("\n1,{},{},{},{},{},{}", stop.value, to_string(summary.status),
                        summary.residual, summary.iterations, summary.seconds, stop.setup_seconds);
    for (const std::string& key : keys) {
      text += ',';
      for (const Figure& figure : stop.outcome.figures) {
        if (figure.key != key) continue;
        text += std::visit([](auto value) { return fmt::format("{}", value); }, figure.value);
        break;
      }
    }
  }
  return text + "\n";
}

}  // namespace minty::cli
