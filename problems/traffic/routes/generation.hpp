#pragma once

#include <optional>

#include "problems/traffic/routes/loading.hpp"
#include "problems/traffic/routes/pricing.hpp"
#include "problems/traffic/routes/variables.hpp"

namespace minty::traffic {

/// The column generation behind a TrafficProblem, whose calls of the same names these serve. All
/// are collective.
class RouteGeneration {
 public:
  RouteGeneration(const Comm& communicator, Network roads,
                  std::shared_ptr<const AggregateCosts> link_costs, std::vector<Fleet> classes);

  double regenerate(Vector& x);
  void restore_best(Vector& x);
  std::int64_t start_from(const std::function<void(const RouteVisitor&)>& list);
  /// Each takes over the routes of the fleet of its name, or else of the only one.
  void replace_fleets(std::vector<Fleet> next);

  /// The flows in the pools.
  Vector point() const { return {variables.set.layout(), solver_flows(fleets)}; }
  /// Throws before the first solve.
  Pricing& pricing();

  Comm comm;
  Network network;
  std::shared_ptr<const AggregateCosts> costs;
  std::vector<Fleet> fleets;
  Variables variables;
  Loading loading;

 private:
  struct Best {
    std::vector<RouteStore> stores;
    Loading loading;
  };

  std::vector<double> foreseen_costs(std::span<const double> volumes, double growth) const;
  void give_first_routes();
  void present();
  void release_variables();
  Margin margin(const Loading& now) const;
  void keep_last_if_best(double gap, const std::vector<std::vector<double>>& last_flows);
  std::int64_t count_pairs() const;

  std::unique_ptr<Pricing> pricing_;
  /// Whether every pair is known to have a route.
  bool routed_ = false;
  /// How many got one from an earlier solve.
  std::int64_t served_ = 0;
  /// Within one solve, since the next may have another start.
  double least_gap_ = kInfinity;
  /// Absent while the current point is the best.
  std::optional<Best> best_;
};

}  // namespace minty::traffic
