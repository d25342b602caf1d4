#pragma once

#include <string>
#include <vector>

#include "drivers/output/outcome.hpp"

namespace minty::cli {

/// One problem, solved at several values of a parameter.
struct Sweep {
  struct Stop {
    double value = 0;
    /// Spent on building or changing the problem, before the solve.
    double setup_seconds = 0;
    Outcome outcome;
  };

  std::string title;
  std::string parameter;
  std::vector<Stop> stops;
};

/// NAME=A,B,... or NAME=FROM:TO:COUNT. The sweep has a stop for each value.
Sweep plan_sweep(const std::string& words);

/// A line of the table for people, after its header if it is the first.
std::string format_stop(const Sweep& sweep, std::size_t stop);
std::string format_csv(const Sweep& sweep);
std::string format_json(const Sweep& sweep);

}  // namespace minty::cli
