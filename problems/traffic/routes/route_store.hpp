#pragma once

#include <functional>
#include <span>
#include <vector>

#include "problems/traffic/network.hpp"
#include "problems/traffic/routes/choices.hpp"
#include "problems/traffic/routes/link_lists.hpp"

namespace minty::traffic {

/// Routes to add for one origin: list i is a new route for the pair `pairs[i]`, in increasing
/// order.
struct NewRoutes {
  std::vector<Index> pairs;
  LinkLists links;
};

/// The routes from one origin. Pair k's routes are its trunk, the links common to them all, joined
/// with each option of its choice. A pair with one route has the choice −1.
struct OriginRoutes {
  /// Each in the order in which one of its routes takes it, so that they share their starts.
  LinkLists trunks;
  std::vector<Index> choice;

  bool has_route(Index pair) const {
    return pair < trunks.size() && (choice[pair] >= 0 || !trunks.is_empty(pair));
  }
  /// For pairs that have none, of so many in all.
  void give_first_routes(Index pairs, NewRoutes found);
};

/// One rank's routes and their flows. Only the choices are left to the solver: the trunks' flows
/// are fixed.
struct RouteStore {
  /// Takes an origin's and a pair's place in the demand, a flow, and links in the order of travel.
  using Visitor = std::function<void(std::size_t, Index, double, std::span<const Index>)>;

  /// In the order of the rank's demand.
  std::vector<OriginRoutes> origins;
  Choices choices;

  /// The flow that the trunks put on each link.
  std::vector<double> trunk_flows(const Demand& demand, Index links) const;

  /// Of the routes with flow.
  std::int64_t count_routes() const;

  /// Visits the routes with flow from the origins `first` up to `end`, pair by pair.
  void visit(const Network& network, const Demand& demand, std::size_t first, std::size_t end,
             const Visitor& visitor) const;

  /// Fits the choices to new amounts for the same pairs, keeping their proportions.
  void rescale(const Demand& demand);

  /// Drops the options that `keep` leaves out, which must have no flow, and adds `found` with no
  /// flow. Link flows stay as they are.
  void revise(const Network& network, const Demand& demand, const std::vector<bool>& keep,
              std::vector<NewRoutes> found);
};

}  // namespace minty::traffic
