#pragma once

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

/// What a new route must save to be worth adding. Both must be exceeded.
struct Margin {
  /// Of the cost of the pair's best route so far.
  double share = 0;
  /// For all the pair's trips together.
  double amount = 0;
};

/// Trips that have no route.
struct Unrouted {
  Index origin;
  Index destination;
  double amount;
};

/// Collective. Counts all ranks' pairs, and names the first few. Empty if there are none. `whose`
/// is the name of their class, or empty.
std::string describe_unrouted(const Comm& comm, const Network& network, const std::string& whose,
                              std::vector<Unrouted> pairs);

/// Finds routes for one rank's share of a demand. No call communicates.
class Pricing {
 public:
  /// For so many origins per set of costs.
  Pricing(const Network& network, std::size_t origins);

  /// Gives a shortest route to each pair that has none, for one in `rounds` of the origins. Adds
  /// their trips to `flows`, and notes those that it cannot serve.
  void complete(RouteStore& store, const Demand& demand, std::span<const double> link_costs,
                std::size_t round, std::size_t rounds, std::span<double> flows,
                std::vector<Unrouted>& unrouted);

  /// Visits the pairs in turn.
  void survey(const RouteStore& store, const Demand& demand, std::span<const double> link_costs,
              const std::function<void(const Pair&)>& visit);

  /// Compares the routes in store with shortest ones.
  Prices price(const RouteStore& store, const Demand& demand, std::span<const double> link_costs,
               Margin margin);

 private:
  /// Searches from each of `origins`, which are places in the demand, and calls `visit` with its
  /// lane and that place.
  void search(const Demand& demand, std::span<const std::size_t> origins,
              std::span<const double> link_costs,
              const std::function<void(int lane, std::size_t origin)>& visit);

  /// A shortest route for each of these pairs.
  LinkLists routes_of(int lane, const OriginDemand& trips, std::span<const Index> pairs);

  std::unique_ptr<ShortestPaths> paths_;
  std::vector<Index> route_;
  LinkTreeBuilder tree_;
};

}  // namespace minty::traffic
