#include "problems/traffic/charges.hpp"

#include "minty/linalg/vector.hpp"

namespace minty::traffic {

Charges::Charges(const Network& network, const VehicleClass& vehicles) {
  if (vehicles.toll_weight == 0 && vehicles.distance_weight == 0 && vehicles.closed_links.empty()) {
    return;
  }
  for (const Link& link : network.links) {
    charges_.push_back(vehicles.toll_weight * link.toll + vehicles.distance_weight * link.length);
  }
  for (const Index a : vehicles.closed_links) charges_[a] = kInfinity;
}

std::vector<double> Charges::added_to(std::span<const double> costs) const {
  std::vector<double> sums(costs.begin(), costs.end());
  for (std::size_t a = 0; a < charges_.size(); ++a) sums[a] += charges_[a];
  return sums;
}

std::vector<double> costs_at(const AggregateCosts& costs, std::span<const double> volumes) {
  std::vector<double> cost(volumes.size());
  std::vector<double> slope(volumes.size());
  costs.update_all(volumes, cost, slope);
  return cost;
}

double total_over_links(std::span<const double> flows, std::span<const double> costs) {
  long double total = 0;
  for (std::size_t a = 0; a < flows.size(); ++a) {
    if (flows[a] != 0) total += flows[a] * costs[a];
  }
  return static_cast<double>(total);
}

}  // namespace minty::traffic
