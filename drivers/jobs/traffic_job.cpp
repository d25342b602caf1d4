#include <fmt/core.h>

#include <filesystem>
#include <optional>
#include <stdexcept>

#include "drivers/jobs/fingerprint.hpp"
#include "drivers/jobs/sources.hpp"
#include "drivers/jobs/traffic_input.hpp"
#include "drivers/jobs/traffic_views.hpp"
#include "problems/traffic/costs.hpp"
#include "problems/traffic/files/names.hpp"
#include "problems/traffic/files/omx.hpp"
#include "problems/traffic/files/route_checkpoint.hpp"
#include "problems/traffic/flow_check.hpp"
#include "problems/traffic/results.hpp"
#include "problems/traffic/traffic_problem.hpp"

namespace minty::cli {
namespace {

// Release 1.0.0 had no preloads, classes or system optimum, and without them the print is the same.
std::uint64_t fingerprint_of(const TrafficInput& input, const TrafficFlags& flags) {
  Fingerprint print;
  const auto add = [&](auto... numbers) { (print.add(static_cast<double>(numbers)), ...); };
  const traffic::CostOptions costs = flags.cost_options(input.network);
  add(costs.period, costs.toll_weight, costs.distance_weight, flags.minor_capacity.value_or(0),
      input.network.first_thru);
  for (const traffic::Link& a : input.network.links) {
    add(a.tail, a.head, a.capacity, a.length, a.free_flow_time, a.b, a.power, a.toll, a.type);
    if (a.preload != 0) add(a.preload);
  }
  for (const traffic::VehicleClass& vehicles : input.classes) {
    if (!vehicles.name.empty()) {
      add(vehicles.pce, vehicles.toll_weight, vehicles.distance_weight,
          vehicles.closed_links.size());
      for (const Index a : vehicles.closed_links) add(a);
    }
    for (const traffic::OriginDemand& trips : vehicles.demand) {
      for (std::size_t k = 0; k < trips.amounts.size(); ++k)
        add(trips.origin, trips.destinations[k], trips.amounts[k]);
    }
  }
  if (flags.objective == Objective::system) add(-1);
  return print.value();
}

class TrafficJob final : public Job {
 public:
  explicit TrafficJob(TrafficFlags flags) : flags_(std::move(flags)) {}

  std::vector<NamedPath> inputs() const override {
    // Newer routes may replace those that they started from.
    std::error_code ignored;
    const bool renewed = std::filesystem::equivalent(flags_.start_paths, flags_.paths, ignored);
    std::vector<NamedPath> paths = {
        {"the network", flags_.network}, {"the trip table", traffic::file_of_trips(flags_.trips)},
        {"--classes", flags_.classes},   {"--nodes", flags_.nodes},
        {"--zones", flags_.zones},       {"--start-paths", renewed ? "" : flags_.start_paths}};
    for (const std::string& path : files_) paths.push_back({"an input", path});
    return paths;
  }
  std::vector<NamedPath> outputs() const override {
    return {{"--flows", flags_.flows},
            {"--paths", flags_.paths},
            {"--skims", flags_.skims},
            {"--toll-derivatives", flags_.toll_derivatives}};
  }

  Problem& load(const Comm& comm, Options& /*options*/) override {
    TrafficInput input = read(comm);
    zones_ = std::move(input.zones);
    std::shared_ptr<const AggregateCosts> costs = make_costs(input.network);
    if (flags_.checkpointed) fingerprint_ = fingerprint_of(input, flags_);
    if (!flags_.nodes.empty())
      places_ = traffic::read_coordinates(comm, flags_.nodes, input.network);
    problem_.emplace(comm, std::move(input.network), std::move(costs), input.classes);
    if (!flags_.start_paths.empty()) {
      const std::int64_t served = traffic::read_paths(flags_.start_paths, *problem_);
      if (served == 0 && account_.assigned() > 0) {
        throw Error::input(flags_.start_paths +
                           ": none of its routes serves this network and demand");
      }
      title_ += fmt::format("; {} start from saved routes", served);
    }
    return *problem_;
  }

  Problem& vary(const Comm& comm, const std::string& name, double value, bool fresh) override {
    flags_.set_amount(name, value);
    Options ignored;
    if (!problem_ || fresh) return load(comm, ignored);
    // The weights may be those of classes.
    if (name == "demand-scale" || (problem_->has_classes() && name.ends_with("-weight"))) {
      problem_->set_classes(read(comm).classes);
    } else {
      problem_->set_costs(make_costs(problem_->network()));
    }
    return *problem_;
  }

  Solution solve(Problem& problem, const Options& options, Watcher* watcher) override {
    Solution solution = Job::solve(problem, options, watcher);
    if (solution.summary.status == Status::infeasible) {
      solution.summary.message += ". To assign the other trips, give --unreachable skip";
    }
    return solution;
  }

  std::string title() const override { return title_; }
  std::vector<std::string> notes() const override { return notes_; }
  std::vector<std::string> warnings() const override { return warnings_; }
  std::string residual_name() const override { return "Relative gap"; }

  // The solver's own x covers only the pairs that have a choice of routes.
  std::int64_t unknowns(const Solution& /*solution*/) const override {
    return problem_->count_routes();
  }

  // Route flows are not unique, and each solve has its own routes.
  Vector answer(const Solution& /*solution*/) const override {
    const auto& flows = problem_->link_flows();
    return {Layout(Comm::self(), static_cast<Index>(flows.size())),
            std::vector<double>(flows.begin(), flows.end())};
  }

  std::vector<Figure> figures(const Solution& /*solution*/) const override {
    std::vector<Figure> figures = {{"total_cost", "Total cost", problem_->total_cost()}};
    if (bpr_) {
      const double objective = traffic::beckmann_objective(*problem_, *bpr_);
      figures.push_back({"objective", "Beckmann objective", objective, 15});
    }
    figures.push_back({"routes", "Routes in use", problem_->count_routes()});
    account_.add_to(figures);
    add_class_figures(*problem_, account_, figures);
    return figures;
  }

  void write(const Solution& /*solution*/, OutputSet& files) const override {
    files.write("--flows", [&](OutputFile& file) { traffic::write_flows(file, *problem_); });
    files.write("--paths", [&](OutputFile& file) { traffic::write_paths(file, *problem_); });
    files.write("--skims", [&](OutputFile& file) {
      const traffic::Network& network = problem_->network();
      const std::span<const double> costs = problem_->link_costs();
      traffic::write_skims(file,
                           {network, zones_, problem_->classes(), costs,
                            traffic::link_times(network, costs, flags_.cost_options(network))});
    });
  }

  void differentiate(const Solution& solution, const Options& /*options*/, Outcome& outcome,
                     OutputSet& files) override {
    if (flags_.toll_derivatives.empty()) return;
    const traffic::CostOptions costs = flags_.cost_options(problem_->network());
    const traffic::TollDerivatives found = traffic::toll_derivatives(*problem_, solution, costs);
    outcome.figures.push_back({"total_time", "Total travel time", found.total_time});
    if (!found.warning.empty()) outcome.warnings.push_back(found.warning);
    files.write_text("--toll-derivatives", [&] {
      return format_toll_derivatives(problem_->network(), found, costs.toll_weight);
    });
  }

  Worst worst(Problem& /*problem*/, const Solution& /*solution*/) override {
    return worst_pairs(*problem_);
  }
  std::string picture() const override { return draw_loads(*problem_, places_, flags_); }

  std::uint64_t fingerprint() const override {
    if (!fingerprint_) throw std::logic_error("a checkpoint needs TrafficFlags::checkpointed");
    return *fingerprint_;
  }
  void save(CheckpointWriter& file, const Vector& /*x*/, const Vector& /*y*/) const override {
    traffic::save_routes(file, *problem_);
  }
  std::optional<InteriorIterate> restore(const CheckpointReader& file, Problem& /*problem*/,
                                         Options& /*options*/) override {
    traffic::restore_routes(file, *problem_);
    return std::nullopt;
  }

  Finding judge(const Comm& comm, const Standard& /*standard*/) override {
    const TrafficInput input = read(comm);
    const traffic::Network& network = input.network;
    traffic::LinkFlows flows = traffic::read_flows(comm, flags_.flows, network, input.classes);
    for (std::size_t k = 0; k < input.classes.size(); ++k) {
      traffic::fill_made_up_links(network, input.classes[k].demand, flows.vehicles[k]);
    }
    Finding finding =
        to_finding(traffic::check_flows(comm, network, input.classes, *make_costs(network), flows),
                   flags_.balance_tolerance);
    account_.add_to(finding.figures);
    finding.title = title_;
    finding.residual_name = residual_name();
    return finding;
  }

 private:
  // Keeps what is to be said of the files.
  TrafficInput read(const Comm& comm) {
    TrafficInput input = read_traffic_input(comm, flags_);
    account_ = TripAccount(input);
    title_ = title_of(input, flags_);
    notes_ = input.notes;
    warnings_ = input.warnings;
    files_ = input.files;
    return input;
  }

  std::shared_ptr<const AggregateCosts> make_costs(const traffic::Network& network) {
    std::shared_ptr<const AggregateCosts> costs = flags_.make_costs(network);
    bpr_ = std::dynamic_pointer_cast<const traffic::BprCosts>(costs);
    return costs;
  }

  TrafficFlags flags_;
  std::string title_;
  TripAccount account_;
  std::vector<std::string> notes_;
  std::vector<std::string> warnings_;
  std::vector<std::string> files_;
  std::optional<std::uint64_t> fingerprint_;
  traffic::Coordinates places_;
  std::vector<traffic::Zone> zones_;
  // Null where there is no Beckmann objective.
  std::shared_ptr<const traffic::BprCosts> bpr_;
  std::optional<traffic::TrafficProblem> problem_;
};

}  // namespace

std::unique_ptr<Job> make_job(const TrafficFlags& flags) {
  if (flags.trips.empty() == flags.classes.empty()) {
    throw Error::input(flags.trips.empty()
                           ? "a network needs TRIPS, or a table of --classes"
                           : "give TRIPS or --classes, not both: each class names its own trips");
  }
  flags.require_consistent();
  return std::make_unique<TrafficJob>(flags);
}

}  // namespace minty::cli
