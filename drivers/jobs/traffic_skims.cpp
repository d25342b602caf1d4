#include "drivers/jobs/traffic_skims.hpp"

#include "problems/traffic/results.hpp"

namespace minty::cli {

SkimOutput::SkimOutput(const TrafficInput& input) : zones_(input.zones) {
  for (const traffic::VehicleClass& vehicles : input.classes) {
    classes_.push_back({.name = vehicles.name,
                        .toll_weight = vehicles.toll_weight,
                        .distance_weight = vehicles.distance_weight,
                        .closed_links = vehicles.closed_links});
  }
}

void SkimOutput::write(OutputSet& files, const traffic::Network& network,
                       std::span<const double> link_costs,
                       const traffic::CostOptions& weights) const {
  files.write("--skims", [&](OutputFile& file) {
    const std::vector<double> times = traffic::link_times(network, link_costs, weights);
    traffic::write_skims(file, {network, zones_, classes_, link_costs, times});
  });
}

}  // namespace minty::cli
