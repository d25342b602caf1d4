#pragma once

#include "drivers/jobs/sources.hpp"
#include "problems/traffic/input.hpp"
#include "problems/traffic/nodes.hpp"

namespace minty::cli {

using TrafficInput = traffic::Input;

/// Collective.
TrafficInput read_traffic_input(const Comm& comm, const TrafficFlags& flags);

}  // namespace minty::cli
