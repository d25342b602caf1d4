#pragma once

#include <cmath>

#include "minty/methods/solve.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {

inline constexpr double kTight = 1e-11;

/// A solve, with the distance to the planted solution at each iterate.
struct Traced {
  Solution found;
  std::vector<double> distances;
};

/// Checks that once the distance is below `near`, each step is a full Newton step that takes it
/// from e to at most factor · e^order, down to the tolerance.
inline void expect_rate(const Traced& run, double near, double factor, double order) {
  int measured = 0;
  for (std::size_t k = 1; k < run.found.summary.history.size(); ++k) {
    if (run.found.summary.history[k].step == "round-off") break;
    const double before = run.distances.at(k - 1);
    if (before > near) continue;
    const double bound = factor * std::pow(before, order);
    const Iteration& iteration = run.found.summary.history.at(k);
    EXPECT_LE(run.distances.at(k), std::max(bound, 10 * kTight)) << "from " << before;
    EXPECT_EQ(iteration.step, "newton");
    EXPECT_EQ(iteration.step_length, 1);
    if (bound > 10 * kTight) ++measured;
  }
  EXPECT_GE(measured, 2) << testing::PrintToString(run.distances);
}

inline void expect_falling_merit(const Summary& summary) {
  for (std::size_t k = 2; k < summary.history.size(); ++k) {
    if (summary.history[k].step == "round-off") break;
    EXPECT_LT(summary.history[k].merit.value(), summary.history[k - 1].merit.value()) << k;
  }
}

}  // namespace minty::test
