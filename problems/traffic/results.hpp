#pragma once

#include "minty/io/output_file.hpp"
#include "traffic_problem.hpp"

// Tables of a solved problem, as docs/formats.md describes them. Both calls are collective, and
// neither commits the file.

namespace minty::traffic {

/// One row per link, in the network's order.
void write_flows(OutputFile& file, const TrafficProblem& problem);

/// One row per route in use, by origin.
void write_paths(OutputFile& file, const TrafficProblem& problem);

}  // namespace minty::traffic
