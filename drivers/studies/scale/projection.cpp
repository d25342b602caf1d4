#include "drivers/studies/scale/projection.hpp"

#include <cmath>
#include <span>

#include "drivers/studies/scale/study.hpp"

namespace minty::scale {
namespace {

using cli::Messages;

// The least-squares slope of log(quantity) against log(ranks), over the last three points. Two
// would follow the noise in the iterations, and the first few have not yet met all their
// neighbours.
double growth_exponent(const std::vector<Point>& parallel, std::int64_t Messages::*quantity) {
  const std::size_t count = std::min<std::size_t>(3, parallel.size());
  const std::span<const Point> points = std::span(parallel).last(count);
  double centre = 0;
  for (const Point& point : points) centre += std::log(point.setting.ranks) / count;
  double covariance = 0;
  double variance = 0;
  for (const Point& point : points) {
    const double amount = spread(*point.median, quantity).most;
    if (amount == 0) return 0;
    const double offset = std::log(point.setting.ranks) - centre;
    covariance += offset * std::log(amount);
    variance += offset * offset;
  }
  return count > 1 ? covariance / variance : 0;
}

// `parallel` holds the solved points that have several ranks.
Projection extrapolate(const Study& study, const std::vector<Point>& parallel, std::int64_t ranks,
                       const Interconnect& interconnect) {
  const Point base = study.solved_points().front();
  const Point& last = parallel.back();
  const double target = ranks;
  const auto term = [&](const char* name, const char* key, std::int64_t Messages::*quantity,
                        double least_exponent, double seconds_each) {
    const double now = spread(*last.median, quantity).most;
    const double exponent = std::clamp(growth_exponent(parallel, quantity), least_exponent, 1.0);
    const double amount = now * std::pow(target / last.setting.ranks, exponent);
    return Term{name, key, now, exponent, amount * seconds_each, now * seconds_each};
  };
  const double share = study.kind == Kind::strong ? base.setting.ranks / target : 1;
  const double rounds = std::ceil(std::log2(target));
  const auto [latency, bandwidth] = interconnect;
  return {ranks,
          interconnect,
          share * base.median->seconds(),
          {term("message latency", "messages", &Messages::sends, 0, latency),
           term("message bandwidth", "message_bytes", &Messages::send_bytes, -1, 1 / bandwidth),
           term("collective latency", "collectives", &Messages::collectives, 0, rounds * latency),
           term("collective bandwidth", "collective_bytes", &Messages::collective_bytes, -1,
                2 / bandwidth)}};
}

}  // namespace

double Projection::seconds() const {
  double total = computation_seconds;
  for (const Term& term : terms) total += term.seconds;
  return total;
}

double Projection::efficiency_as_measured() const {
  double total = computation_seconds;
  for (const Term& term : terms) total += term.seconds_as_measured;
  return computation_seconds / total;
}

const Term& Projection::bottleneck() const {
  return *std::max_element(terms.begin(), terms.end(),
                           [](const Term& a, const Term& b) { return a.seconds < b.seconds; });
}

std::string Projection::dominant() const {
  return bottleneck().seconds > computation_seconds ? bottleneck().name : "computation";
}

void project(Study& study, const std::vector<std::int64_t>& ranks,
             const Interconnect& interconnect) {
  if (ranks.empty()) return;
  std::vector<Point> parallel = study.solved_points();
  const bool sound_base = !parallel.empty() && !parallel.front().oversubscribed;
  std::erase_if(parallel, [](const Point& point) { return point.setting.ranks == 1; });
  if (!sound_base || parallel.empty()) {
    study.warnings.emplace_back(
        "No projection: it needs a solved run on 2 or more ranks, and a base that is not "
        "oversubscribed.");
    return;
  }
  for (const std::int64_t count : ranks) {
    study.projections.push_back(extrapolate(study, parallel, count, interconnect));
  }
}

}  // namespace minty::scale
