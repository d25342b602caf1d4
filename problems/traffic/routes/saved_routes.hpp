#pragma once

// Internal.

#include "problems/traffic/routes/fleet.hpp"
#include "problems/traffic/traffic_problem.hpp"

namespace minty::traffic {

/// Collects routes from an earlier solve, in any order, for one fleet.
class SavedRoutes {
 public:
  /// The network and the fleet must outlive this.
  SavedRoutes(const Network& network, const Fleet& fleet);

  /// Passes over a route that has no flow, serves none of this rank's pairs, or is not one that
  /// the network allows to this class.
  void add(const Route& route);
  /// Each pair's routes share its demand in proportion to their flows. A pair that got none has an
  /// empty trunk and no choice.
  RouteStore take();
  /// How many pairs got a route, once `take` has run.
  std::int64_t pairs_served() const { return pairs_served_; }

 private:
  /// Routes from one origin that came one after another.
  struct Run {
    LinkLists links;
    std::vector<Index> pairs;
    std::vector<double> flows;
  };

  bool is_allowed(const Route& route);
  void switch_to(Index origin);
  OriginRoutes build(std::size_t origin, ChoiceBuilder& choices);

  const Network& network_;
  const Demand& demand_;
  std::span<const double> charges_;
  /// By node: its place among the origins, and among the open run's destinations, or −1.
  std::vector<Index> origin_of_;
  std::vector<Index> pair_of_;
  std::vector<std::vector<Run>> runs_;
  Index open_ = -1;
  LinkListsBuilder lists_;
  /// By node: the number of the last route that reached it.
  std::vector<std::int64_t> reached_by_;
  std::int64_t routes_ = 0;
  std::int64_t pairs_served_ = 0;
};

/// Collective. Shows each rank the routes of `store`, which serves the demand `before`, that start
/// at its origins in the demand `after`.
void hand_over(const Comm& comm, const Network& network, const RouteStore& store,
               const Demand& before, const Demand& after, const RouteVisitor& visit);

}  // namespace minty::traffic
