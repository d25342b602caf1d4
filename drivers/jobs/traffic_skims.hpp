#pragma once

#include "drivers/jobs/traffic_input.hpp"

namespace minty::cli {

/// The output of --skims. It keeps what that needs of the input: the zones, and the classes without
/// their demand.
class SkimOutput {
 public:
  SkimOutput() = default;
  explicit SkimOutput(const TrafficInput& input);

  /// Collective. `link_costs` are what all classes pay, and include the terms of `weights`.
  void write(OutputSet& files, const traffic::Network& network, std::span<const double> link_costs,
             const traffic::CostOptions& weights) const;

 private:
  std::vector<traffic::Zone> zones_;
  std::vector<traffic::VehicleClass> classes_;
};

}  // namespace minty::cli
