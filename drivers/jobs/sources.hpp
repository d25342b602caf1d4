#pragma once

// The three sources of a problem. Each has a command of its own, and `compare` and `check` take any
// of them.

#include <memory>
#include <optional>
#include <string>

#include "drivers/jobs/job.hpp"
#include "problems/catalog.hpp"
#include "problems/traffic/costs.hpp"

namespace minty::cli {

struct RunFlags {
  /// The options that shape the problem, without its name and the outputs.
  void declare_model(Flags& flags);

  std::string problem;
  catalog::Request request;
  std::string start;
  std::string x;
  std::string y;
  std::string table;
  /// A parameter, and the file for the derivative of x by it.
  std::string derivative;
  std::string dx;
};

struct SolveFlags {
  void declare_model(Flags& flags);
  std::vector<NamedPath> outputs() const;

  std::string input;
  std::string start;
  std::string x;
  std::string y;
  std::string table;
  std::string certificate_x;
  std::string certificate_y;
};

/// Whether the input of `solve` is an .nl file, by its name.
inline bool names_model(const std::string& input) { return input.ends_with(".nl"); }

enum class CostModel { bpr, priority };
enum class Objective { user, system };

struct TrafficFlags {
  /// The options, with a network's own default where they have no tolerance of either kind.
  static Options with_tolerance(Options options) {
    if (options.tolerance == Options::kDefaultTolerance && !options.relative_tolerance)
      options.tolerance = 1e-12;
    return options;
  }

  void declare_model(Flags& flags);
  /// Those of the model's flags that say how to read its files.
  void declare_reading(Flags& flags);
  /// Sets the option --NAME, which must be a real number of the model.
  void set_amount(const std::string& name, double value);
  /// Throws if the options of the model contradict each other.
  void require_consistent() const;
  /// A weight that no flag gives is the network's own, or 0. Classes carry theirs themselves.
  traffic::CostOptions cost_options(const traffic::Network& roads) const;
  std::shared_ptr<const AggregateCosts> make_costs(const traffic::Network& roads) const;

  std::string network;
  std::string trips;
  /// A table of vehicle classes, in place of `trips`.
  std::string classes;
  std::string zones;
  std::optional<std::int64_t> first_thru_node;
  std::optional<bool> through_zones;
  std::optional<double> default_capacity;
  std::optional<double> default_lanes;
  std::optional<double> default_speed;
  std::string use;
  CostModel model = CostModel::bpr;
  Objective objective = Objective::user;
  bool skip_unreachable = false;
  double period = 1;
  std::optional<double> toll_weight;
  std::optional<double> distance_weight;
  std::optional<double> minor_capacity;
  std::optional<double> demand_scale;
  std::string start_paths;
  std::string nodes;
  std::string toll_derivatives;
  std::string flows;
  std::string paths;
  std::string skims;
  /// Whether the job will be asked for its fingerprint. It must know beforehand, since a rank keeps
  /// only its own share of the demand.
  bool checkpointed = false;
  /// For `check`: the share of all demand by which flow may fail to be conserved at a node.
  double balance_tolerance = 1e-11;
};

/// The flags must outlive the job. Options that contradict each other throw.
std::unique_ptr<Job> make_job(const RunFlags& flags);
std::unique_ptr<Job> make_job(const SolveFlags& flags);
std::unique_ptr<Job> make_job(const TrafficFlags& flags);

}  // namespace minty::cli
