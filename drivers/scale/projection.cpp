#include "drivers/scale/projection.hpp"

#include <cmath>

#include "drivers/scale/study.hpp"

namespace minty::scale {
namespace {

using cli::Messages;

// From the two solved points with the most ranks, or the only one that has several.
Projection extrapolate(const Study& study, const std::vector<Point>& parallel, std::int64_t ranks,
                       const Interconnect& interconnect) {
  const Point base = study.solved_points().front();
  const Point& last = parallel.back();
  const Point& before = parallel[parallel.size() > 1 ? parallel.size() - 2 : 0];
  const double target = ranks;
  const auto term = [&](const char* name, const char* key, std::int64_t Messages::*quantity,
                        double least_exponent, double seconds_each) {
    const double now = spread(*last.median, quantity).most;
    const double then = spread(*before.median, quantity).most;
    double exponent = 0;
    if (now > 0 && then > 0 && parallel.size() > 1) {
      const double step = static_cast<double>(last.setting.ranks) / before.setting.ranks;
      exponent = std::clamp(std::log(now / then) / std::log(step), least_exponent, 1.0);
    }
    const double amount = now * std::pow(target / last.setting.ranks, exponent);
    return Term{name, key, now, exponent, amount * seconds_each};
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
