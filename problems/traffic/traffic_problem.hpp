#pragma once

#include <functional>
#include <memory>
#include <span>

#include "minty/problem/aggregate_problem.hpp"
#include "network.hpp"

namespace minty::traffic {

/// A route in use.
struct Route {
  Index origin = 0;
  Index destination = 0;
  double flow = 0;
  double cost = 0;
  /// From the origin to the destination.
  std::span<const Index> links;
};

using RouteVisitor = std::function<void(const Route&)>;

/// Wardrop's equilibrium in route flows: every route in use is a cheapest one for its pair.
///
/// Origins are split over the ranks, and routes are generated as the solve needs them. The residual
/// is the relative gap, (total cost − cost of all demand on shortest routes) / total cost. After a
/// solve, the accessors describe the point that it returned.
class TrafficProblem final : public AggregateProblem, private ColumnGeneration {
 public:
  /// Collective, with the same arguments on every rank. Costs must never be negative.
  TrafficProblem(const Comm& comm, Network network, const Demand& demand,
                 std::shared_ptr<const AggregateCosts> costs);
  ~TrafficProblem() override;

  const Network& network() const;
  /// On every rank, in the network's order.
  std::span<const double> link_flows() const;
  std::span<const double> link_costs() const;
  double total_cost() const;
  /// Collective. The number of routes in use.
  std::int64_t count_routes() const;
  /// Visits this rank's routes, pair by pair.
  void for_each_route(const RouteVisitor& visit) const;
  /// The same in parts of a few origins each, of which all ranks have equally many. Taken part by
  /// part, and within a part rank by rank, the origins are in order.
  int route_parts() const;
  void for_each_route(int part, const RouteVisitor& visit) const;

  const Simplices& set() const override;
  std::shared_ptr<const SparseRows> columns() const override;
  std::span<const double> offset() const override;
  const AggregateCosts& costs() const override;
  Vector start() const override;
  ColumnGeneration* column_generation() override { return this; }

 private:
  /// The first call loads the demand. If some has no route, it throws an Error of kind
  /// `infeasible` that lists the pairs.
  double regenerate(Vector& x) override;
  void restore_best(Vector& x) override;

  class State;
  std::unique_ptr<State> state_;
};

}  // namespace minty::traffic
