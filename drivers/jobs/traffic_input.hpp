#pragma once

#include "drivers/jobs/sources.hpp"
#include "problems/traffic/input.hpp"
#include "problems/traffic/nodes.hpp"

namespace minty::cli {

struct TrafficInput : traffic::Input {
  /// Those that --unreachable skip took out of the classes' demand.
  double trips_without_route = 0;
};

/// Acts on --unreachable, and adds the warnings that the model's flags call for. Not collective.
TrafficInput fit_to_flags(traffic::Input files, const TrafficFlags& flags);

/// Collective. Reads the files, and fits them to the flags.
TrafficInput read_traffic_input(const Comm& comm, const TrafficFlags& flags);

}  // namespace minty::cli
