#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace minty::scale {

struct Study;

struct Interconnect {
  /// In seconds.
  double latency = 2e-6;
  /// In bytes per second.
  double bandwidth = 1e10;
};

/// One cause of time spent on communication.
struct Term {
  std::string name;
  /// The key of `per_rank` whose largest value the term rests on.
  std::string quantity;
  /// On the most ranks measured.
  double measured = 0;
  /// The quantity is taken to grow as this power of the ranks.
  double exponent = 0;
  double seconds = 0;
  /// With the exponent 0.
  double seconds_as_measured = 0;
};

/// The time that docs/scaling.md's model gives for a number of ranks. It is not a measurement.
struct Projection {
  std::int64_t ranks = 0;
  Interconnect interconnect;
  /// The base run's time, perfectly divided.
  double computation_seconds = 0;
  std::vector<Term> terms;

  double seconds() const;
  double efficiency() const { return computation_seconds / seconds(); }
  /// With every exponent 0, which shows how much rests on them.
  double efficiency_as_measured() const;
  /// The largest of the terms.
  const Term& bottleneck() const;
  /// The name of the bottleneck, or "computation" if that takes longer.
  std::string dominant() const;
};

/// Adds a projection for each rank count, or a warning if the study gives them no ground.
void project(Study& study, const std::vector<std::int64_t>& ranks,
             const Interconnect& interconnect);

}  // namespace minty::scale
