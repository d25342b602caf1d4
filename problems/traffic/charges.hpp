#pragma once

// Internal.

#include <span>
#include <vector>

#include "minty/problem/aggregate_problem.hpp"
#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// What each link costs one class beyond what it costs all traffic. A closed link costs infinity.
class Charges {
 public:
  Charges(const Network& network, const VehicleClass& vehicles);

  /// Empty if all are zero.
  std::span<const double> by_link() const { return charges_; }
  std::vector<double> added_to(std::span<const double> costs) const;

 private:
  std::vector<double> charges_;
};

/// What each link costs all traffic at these volumes.
std::vector<double> costs_at(const AggregateCosts& costs, std::span<const double> volumes);

/// Σ flow · cost over the links that have flow.
double total_over_links(std::span<const double> flows, std::span<const double> costs);

}  // namespace minty::traffic
