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
  /// By its position among the classes.
  int vehicle_class = 0;
};

using RouteVisitor = std::function<void(const Route&)>;

/// The trips from one zone to another, and what they cost.
struct Pair {
  Index origin = 0;
  Index destination = 0;
  double trips = 0;
  /// Of the routes in use, weighted by their flows.
  double mean_cost = 0;
  /// Of a shortest route.
  double least_cost = 0;
  int vehicle_class = 0;
};

/// Takes the pairs that have no route out of each class's demand, and returns them in order. Not
/// collective.
std::vector<Pair> remove_unreachable(const Network& network, std::vector<VehicleClass>& classes);

/// Wardrop's equilibrium in route flows: every route in use is a cheapest one for its pair.
///
/// Origins are split over the ranks, and routes are generated as the solve needs them. The residual
/// is the relative gap, (total cost − cost of all demand on shortest routes) / total cost. After a
/// solve, the accessors describe the point that it returned, and the next solve starts from its
/// routes.
///
/// With classes, a link's flow is its volume in car equivalents. The flows of routes and pairs are
/// vehicles, and their costs and the total cost include the classes' own weights.
class TrafficProblem final : public AggregateProblem, private ColumnGeneration {
 public:
  /// Collective, with the same arguments on every rank. Costs must never be negative.
  TrafficProblem(const Comm& comm, Network network, const Demand& demand,
                 std::shared_ptr<const AggregateCosts> costs);
  /// The costs are those common to all classes, so as a rule they have no weights.
  TrafficProblem(const Comm& comm, Network network, std::shared_ptr<const AggregateCosts> costs,
                 const std::vector<VehicleClass>& classes);
  ~TrafficProblem() override;

  /// This and the next three are collective, and prepare the next solve. Each pair keeps its routes
  /// and their proportions, and a new pair starts on a shortest route.
  void set_demand(const Demand& demand);
  /// Each class starts from the routes of the one of its name, or else of the only one there was.
  void set_classes(const std::vector<VehicleClass>& classes);
  void set_costs(std::shared_ptr<const AggregateCosts> costs);
  /// Replaces all routes by those that `list` hands to its argument. Each rank must be shown those
  /// of its own origins, so show all to all. Routes that are of no use are passed over. Returns how
  /// many pairs got a route.
  std::int64_t start_from(const std::function<void(const RouteVisitor&)>& list);

  const Network& network() const;
  /// Given a plain demand, there is one class, with no name.
  int count_classes() const;
  bool has_classes() const { return !vehicle_class(0).name.empty(); }
  /// Without its demand, of which a rank keeps only a part.
  const VehicleClass& vehicle_class(int k) const;
  std::vector<VehicleClass> classes() const;
  /// On every rank, in the network's order.
  std::span<const double> link_flows() const;
  std::span<const double> link_costs() const;
  /// The vehicles of class k.
  std::span<const double> class_flows(int k) const;
  /// Those by which routes are chosen. Only under MarginalCosts do they differ from `link_costs`.
  std::span<const double> perceived_costs() const;
  double total_cost() const;
  /// Collective. The number of routes in use.
  std::int64_t count_routes() const;
  /// The nodes at which this rank's routes start.
  std::vector<Index> origins() const { return origins(0); }
  std::vector<Index> origins(int vehicle_class) const;
  /// Visits this rank's routes, pair by pair.
  void for_each_route(const RouteVisitor& visit) const;
  /// The same in parts of a few origins each, of which all ranks have equally many. Taken part by
  /// part, and within a part rank by rank, the classes and then their origins are in order.
  int route_parts() const;
  void for_each_route(int part, const RouteVisitor& visit) const;

  /// After a solve: visits this rank's pairs, priced at any link costs that are not negative.
  /// Each class adds its own terms to them.
  void for_each_pair(std::span<const double> link_costs,
                     const std::function<void(const Pair&)>& visit);

  const Simplices& set() const override;
  std::shared_ptr<const SparseRows> columns() const override;
  std::span<const double> offset() const override;
  std::span<const double> own_costs() const override;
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
