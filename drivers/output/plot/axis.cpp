#include "drivers/output/plot/axis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace minty::plot {
namespace {

Tick tick_at(double value) { return {value, short_number(value)}; }

std::vector<Tick> linear_ticks(double low, double high) {
  if (high == low) high = low + 1;
  const double least_step = (high - low) / 6;
  const double decade = std::pow(10, std::floor(std::log10(least_step)));
  double step = 10 * decade;
  for (const double multiple : {5, 2, 1}) {
    if (multiple * decade >= least_step) step = multiple * decade;
  }
  std::vector<Tick> ticks;
  for (int k = std::floor(low / step); k <= std::ceil(high / step); ++k) {
    ticks.push_back(tick_at(k * step));
  }
  return ticks;
}

// 1, 2, 5, 10 over a short range, and every few powers of ten over a long one.
std::vector<Tick> logarithmic_ticks(double low, double high) {
  const int first = std::floor(std::log10(low));
  const int last = std::ceil(std::log10(high));
  const int stride = 1 + (last - first) / 9;
  std::vector<Tick> ticks;
  for (int power = first; power < last + stride; power += stride) {
    for (const double multiple : {1, 2, 5}) {
      if (multiple > 1 && high > 300 * low) break;
      const double value = multiple * std::pow(10, power);
      if (value <= low) ticks.clear();
      ticks.push_back(tick_at(value));
      if (value >= high) return ticks;
    }
  }
  return ticks;
}

}  // namespace

bool Axis::can_show(double value) const {
  return std::isfinite(value) && (!logarithmic || value > 0);
}

Ruler::Ruler(const Axis& axis, std::vector<double> values, double from, double to)
    : logarithmic_(axis.logarithmic), ticks_(axis.ticks), from_(from), to_(to) {
  std::erase_if(values, [&](double value) { return !axis.can_show(value); });
  if (ticks_.empty()) {
    if (values.empty() || !logarithmic_) values.push_back(logarithmic_ ? 1 : 0);
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    ticks_ = logarithmic_ ? logarithmic_ticks(*low, *high) : linear_ticks(*low, *high);
  }
  for (const Tick& tick : ticks_) values.push_back(tick.value);
  const auto [low, high] = std::minmax_element(values.begin(), values.end());
  low_ = position(*low);
  high_ = position(*high);
}

double Ruler::pixel(double value) const {
  const double share = high_ > low_ ? (position(value) - low_) / (high_ - low_) : 0.5;
  return from_ + share * (to_ - from_);
}

double Ruler::position(double value) const { return logarithmic_ ? std::log(value) : value; }

std::string short_number(double value) {
  for (const auto& [unit, suffix] : {std::pair(1e9, "G"), {1e6, "M"}, {1e3, "k"}}) {
    if (std::abs(value) >= unit && std::abs(value) < 1e12) {
      return fmt::format("{:.4g}{}", value / unit, suffix);
    }
  }
  return fmt::format("{:.4g}", value);
}

}  // namespace minty::plot
