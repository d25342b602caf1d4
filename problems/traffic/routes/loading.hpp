#pragma once

#include "minty/problem/aggregate_problem.hpp"
#include "problems/traffic/routes/fleet.hpp"

namespace minty::traffic {

/// The links' flows and costs, the same on every rank.
struct Loading {
  /// All zeros.
  Loading(Index links, std::size_t classes);
  /// Collective. Of the fleets' pools. Throws like `checked_costs`.
  Loading(const Comm& comm, const Network& network, const AggregateCosts& link_costs,
          std::span<const Fleet> fleets);

  /// For each class, and their sum in car equivalents.
  std::vector<std::vector<double>> vehicles;
  std::vector<double> volumes;
  /// Without the charges. Routes are chosen by the `perceived` ones, which differ only at a system
  /// optimum.
  std::vector<double> costs;
  std::vector<double> perceived_costs;
  /// Over all vehicles, with their charges.
  double total_cost = 0;
  double perceived_total = 0;
  /// Left to whoever prices the routes.
  double gap = kInfinity;
};

/// Collective. The costs at the volumes v. Throws if one is not finite, or negative for some class.
std::vector<double> checked_costs(const Comm& comm, const Network& network,
                                  const AggregateCosts& costs, std::span<const Fleet> fleets,
                                  std::span<const double> v);

}  // namespace minty::traffic
