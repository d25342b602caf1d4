#pragma once

// Internal. Each call throws an Error of kind `input` that names the flaw.

#include "minty/problem/aggregate_problem.hpp"
#include "problems/traffic/network.hpp"

namespace minty::traffic {

void validate(const Network& network);
void validate(const Network& network, const AggregateCosts* costs);
void validate(const Network& network, const Demand& demand);
void validate(const Network& network, std::span<const VehicleClass> classes);

/// For classes that are valid in themselves: no link may cost one less than nothing when empty.
void validate(const Network& network, std::span<const VehicleClass> classes,
              const AggregateCosts& costs);

}  // namespace minty::traffic
