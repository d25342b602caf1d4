#include <algorithm>
#include <cmath>

#include "minty/methods/sensitivity.hpp"
#include "problems/traffic/results.hpp"

namespace minty::traffic {
namespace {

// result += Kᵀv
void add_transposed(const SparseRows& k, std::span<const double> v, std::span<double> result) {
  for (Index a = 0; a < k.rows(); ++a) k.scatter(a, v[a], result);
}

// What the routes in use cost beyond shortest ones, at these link costs.
double excess_at(TrafficProblem& problem, std::span<const double> link_costs) {
  double excess = 0;
  problem.for_each_pair(link_costs, [&](const Pair& pair) {
    excess += pair.trips * (pair.mean_cost - pair.least_cost);
  });
  return problem.set().layout().comm().sum(excess);
}

// The adjoint's link costs keep the routes in use level. A route that ties with them and has no
// flow is not held level, so it undercuts them when those costs are added or taken away.
bool has_idle_ties(TrafficProblem& problem, std::span<const double> adjoint_costs) {
  constexpr double kNudge = 1e-7;
  const std::span<const double> flows = problem.link_flows();
  std::vector<double> costs(problem.link_costs().begin(), problem.link_costs().end());
  double size = 0;
  for (std::size_t a = 0; a < costs.size(); ++a) size += flows[a] * std::abs(adjoint_costs[a]);
  if (size == 0) return false;
  const double usual = excess_at(problem, costs) + 1e-13 * problem.total_cost();
  for (const double sign : {-1.0, 1.0}) {
    const double step = sign * kNudge * problem.total_cost() / size;
    for (std::size_t a = 0; a < costs.size(); ++a) {
      costs[a] = std::max(0.0, problem.link_costs()[a] + step * adjoint_costs[a]);
    }
    if (excess_at(problem, costs) > 10 * usual) return true;
  }
  return false;
}

// A mere trace of flow counts as none.
Solution without_traces(const Simplices& set, Solution solution) {
  if (!(solution.x.layout() == set.layout())) return solution;
  for (Index b = 0; b < set.local_blocks(); ++b) {
    for (Index j = set.starts()[b]; j < set.starts()[b + 1]; ++j) {
      if (solution.x[j] < 1e-10 * set.totals()[b]) solution.x[j] = 0;
    }
  }
  return solution;
}

}  // namespace

// T = ⟨v, t(v)⟩ has the gradient t + Kᵀv in v, and a toll on link a adds row a of B to F.
TollDerivatives toll_derivatives(TrafficProblem& problem, const Solution& solution,
                                 const CostOptions& options) {
  const VehicleClass& only = problem.vehicle_class(0);
  if (problem.has_classes() || only.pce != 1 || only.toll_weight + only.distance_weight > 0 ||
      dynamic_cast<const MarginalCosts*>(&problem.costs()) != nullptr) {
    throw Error::input("derivatives by tolls are for the equilibrium of traffic without classes");
  }
  // Its own warning would count ties that only restate those among the routes in use.
  Sensitivity sensitivity(problem, without_traces(problem.set(), solution));
  const std::span<const double> flows = problem.link_flows();
  TollDerivatives result;
  std::vector<double> by_flow;
  for (const Link& link : problem.network().links) {
    const std::size_t a = by_flow.size();
    by_flow.push_back(problem.link_costs()[a] - options.toll_weight * link.toll -
                      options.distance_weight * link.length);
    result.total_time += flows[a] * by_flow[a];
  }
  const Jacobian jacobian = problem.jacobian(solution.x);
  const Factored& factors = *jacobian.factored();
  add_transposed(factors.coupling, flows, by_flow);
  Vector gradient(solution.x.layout());
  for (Index j = 0; j < gradient.local_size(); ++j) gradient[j] = factors.columns->dot(j, by_flow);

  const DataDerivative adjoint = sensitivity.adjoint(problem.set().reduced(gradient));
  result.by_cost = factors.aggregate(*adjoint.force);
  add_transposed(factors.coupling, result.by_cost, by_flow);
  if (solution.summary.residual > 1e-10) {
    result.warning =
        "at a gap above 1e-10 the routes in use may not be the equilibrium's, so the derivatives "
        "may be far off";
  } else if (has_idle_ties(problem, by_flow)) {
    result.warning =
        "the equilibrium is degenerate, so some derivatives may hold for one sign of a toll only: "
        "a route with no flow, or next to none, costs as little as those in use";
  }
  return result;
}

}  // namespace minty::traffic
