#pragma once

#include "costs.hpp"
#include "minty/io/output_file.hpp"
#include "minty/problem/summary.hpp"
#include "traffic_problem.hpp"

// What comes of a solved problem. docs/formats.md describes the tables. All calls are collective,
// and none commits its file.

namespace minty::traffic {

/// One row per link, in the network's order.
void write_flows(OutputFile& file, const TrafficProblem& problem);

/// One row per route in use, by origin.
void write_paths(OutputFile& file, const TrafficProblem& problem);

/// Makes the routes of such a file the start of the next solve, and returns how many pairs got one.
/// The demand and the network may have changed since.
std::int64_t read_paths(const std::string& path, TrafficProblem& problem);

struct TollDerivatives {
  /// Σ flow · time over the links.
  double total_time = 0;
  /// For each link, on every rank: the derivative of that by a toll of one unit of cost there.
  std::vector<double> by_cost;
  /// Empty unless the equilibrium is degenerate.
  std::string warning;
};

/// From one adjoint solve. A link's time is its cost less the toll and distance terms of `options`.
TollDerivatives toll_derivatives(TrafficProblem& problem, const Solution& solution,
                                 const CostOptions& options);

}  // namespace minty::traffic
