#pragma once

#include "costs.hpp"
#include "minty/io/output_file.hpp"
#include "minty/problem/summary.hpp"
#include "traffic_problem.hpp"

// What comes of a solved problem. docs/traffic-files.md describes the tables. All calls are
// collective, and none commits its file.

namespace minty::traffic {

/// One row per link, in the network's order, with a column for each class.
void write_flows(OutputFile& file, const TrafficProblem& problem);

/// One row per route in use, by class and origin.
void write_paths(OutputFile& file, const TrafficProblem& problem);

/// Makes the routes of such a file the start of the next solve, and returns how many pairs got one.
/// The demand, the classes and the network may have changed since.
std::int64_t read_paths(const std::string& path, TrafficProblem& problem);

/// What the vehicles of class k pay together, its own terms included. Not collective.
double class_cost(const TrafficProblem& problem, int k);

/// What the equilibrium minimizes: the objective of its costs, and each class's own terms by car
/// equivalents. Not collective.
double beckmann_objective(const TrafficProblem& problem, const BprCosts& costs);

struct TollDerivatives {
  /// Σ flow · time over the links.
  double total_time = 0;
  /// For each link, on every rank: the derivative of that by a toll of one unit of cost there.
  std::vector<double> by_cost;
  /// Empty unless the equilibrium is degenerate.
  std::string warning;
};

/// From one adjoint solve. A link's time is its cost less the toll and distance terms of `options`.
/// Throws if the problem has classes, or marginal costs.
TollDerivatives toll_derivatives(TrafficProblem& problem, const Solution& solution,
                                 const CostOptions& options);

/// What skims are made from, the same on every rank. docs/skims.md describes them.
struct SkimInput {
  const Network& network;
  std::span<const Zone> zones;
  /// Their demand is not used. None stands for one class with no name and no weights.
  std::span<const VehicleClass> classes;
  /// What each link costs all classes, before their own weights. Infinity closes the link.
  std::span<const double> link_costs;
  std::span<const double> link_times;
};

/// The sums along a cheapest route from one zone to each zone, for one class. They are 0 to the
/// zone itself, and infinite where there is no route.
struct SkimRow {
  /// Positions in `SkimInput::classes` and `SkimInput::zones`.
  std::size_t vehicle_class = 0;
  std::size_t origin = 0;
  std::span<const double> cost;
  std::span<const double> time;
  std::span<const double> distance;
};

/// Each link's cost less the toll and distance terms of `options`, and at least 0. Not collective.
std::vector<double> link_times(const Network& network, std::span<const double> link_costs,
                               const CostOptions& options);

/// Visits each row on one of the ranks, by class and then by origin. A row lasts as long as its
/// visit, and does not depend on the number of ranks. With Comm::self(), a rank sees all rows.
void for_each_skim(const Comm& comm, const SkimInput& input,
                   const std::function<void(const SkimRow&)>& visit);

/// Throws if the skims cannot take the format that `path` asks for. Call it before a long solve.
void check_skim_format(const Comm& comm, const std::string& path);

/// OMX if the file's name ends in .omx, and otherwise CSV.
void write_skims(OutputFile& file, const SkimInput& input);

}  // namespace minty::traffic
