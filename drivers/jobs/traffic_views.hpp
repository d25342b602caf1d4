#pragma once

// What the outputs show of a solved network.

#include "drivers/jobs/traffic_input.hpp"
#include "problems/traffic/flow_check.hpp"
#include "problems/traffic/nodes.hpp"
#include "problems/traffic/results.hpp"

namespace minty::cli {

/// Where all the trips of the files went, in vehicles.
struct TripAccount {
  TripAccount() = default;
  explicit TripAccount(const TrafficInput& input);

  double assigned() const;
  void add_to(std::vector<Figure>& figures) const;

  std::vector<double> assigned_by_class;
  double within_zones = 0;
  double without_route = 0;
};

std::string title_of(const TrafficInput& input, const TrafficFlags& flags);

/// Each class's trips and total cost, if there are classes.
void add_class_figures(const traffic::TrafficProblem& problem, const TripAccount& account,
                       std::vector<Figure>& figures);

/// Collective. The pairs that add most to the relative gap.
Worst worst_pairs(traffic::TrafficProblem& problem);

/// The verdict of `minty check` on link flows.
Finding to_finding(const traffic::FlowCheck& check, double balance_tolerance);

/// An <svg> element, or nothing if no link has both its ends placed.
std::string draw_loads(const traffic::TrafficProblem& problem, const traffic::Coordinates& places,
                       const TrafficFlags& flags);

/// The text of the --toll-derivatives file.
std::string format_toll_derivatives(const traffic::Network& network,
                                    const traffic::TollDerivatives& derivatives,
                                    double toll_weight);

}  // namespace minty::cli
