#pragma once

#include "minty/problem/aggregate_problem.hpp"
#include "problems/traffic/routes/route_store.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"
#include "problems/traffic/traffic_problem.hpp"

namespace minty::traffic {

/// What one pass of shortest paths finds on one rank.
struct Prices {
  /// The cost of all the rank's demand on shortest routes.
  long double least_cost = 0;
  /// The options worth keeping, and each origin's routes worth adding.
  std::vector<bool> keep;
  std::vector<NewRoutes> found;
};

/// Trips that have no route.
struct Unrouted {
  Index origin;
  Index destination;
  double amount;
};

/// Finds routes for one rank's share of the demand.
class Pricing {
 public:
  /// The network and the demand must outlive this.
  Pricing(const Comm& comm, const Network& network, const Demand& demand);

  /// Collective. One route for each pair. Origins load in rounds, each seeing the congestion of
  /// those before. Throws an Error of kind `infeasible` that lists any pairs with no route.
  RouteStore first_routes(const AggregateCosts& costs);

  /// Collective. The same for the pairs of a store that have no route yet.
  void complete(RouteStore& store, const AggregateCosts& costs);

  /// Visits the pairs in turn.
  void survey(const RouteStore& store, std::span<const double> link_costs,
              const std::function<void(const Pair&)>& visit);

  /// Compares the routes in store with shortest ones. A route is worth adding if it saves more than
  /// the share `margin` of its cost.
  Prices price(const RouteStore& store, std::span<const double> link_costs, double margin);

 private:
  /// Searches from the batch of origins that starts at `first`, and returns its size.
  int search(std::size_t first);

  /// Searches from every origin in turn, and calls `visit` with its lane and its place.
  void for_each_origin(std::span<const double> link_costs,
                       const std::function<void(int lane, std::size_t origin)>& visit);

  /// Puts a shortest route in `route_`, or else leaves that empty and notes the pair.
  void find_route(int lane, const OriginDemand& trips, std::size_t pair,
                  std::vector<Unrouted>& unrouted);

  Comm comm_;
  const Network& network_;
  const Demand& demand_;
  std::unique_ptr<ShortestPaths> paths_;
  std::vector<Index> route_;
  LinkListsBuilder lists_;
};

/// Collective. The costs at the link flows v. Throws if one is negative or not finite.
std::vector<double> checked_costs(const Comm& comm, const Network& network,
                                  const AggregateCosts& costs, std::span<const double> v);

}  // namespace minty::traffic
