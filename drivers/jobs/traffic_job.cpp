#include <fmt/core.h>

#include <filesystem>
#include <numeric>
#include <optional>
#include <stdexcept>

#include "drivers/jobs/fingerprint.hpp"
#include "drivers/jobs/sources.hpp"
#include "drivers/jobs/traffic_input.hpp"
#include "drivers/jobs/traffic_skims.hpp"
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

std::string title_of(const TrafficInput& input, const TrafficFlags& flags) {
  std::int64_t pairs = 0;
  double trips = 0;
  for (const traffic::OriginDemand& origin : input.classes.front().demand) {
    pairs += std::ssize(origin.amounts);
    trips = std::accumulate(origin.amounts.begin(), origin.amounts.end(), trips);
  }
  return fmt::format("Traffic equilibrium with {} costs: {}, {}, {:.9g} trips in {}",
                     flags.model == CostModel::bpr ? "BPR" : "priority-junction",
                     counted(input.network.nodes(), "node"),
                     counted(std::ssize(input.network.links), "link"), trips,
                     counted(pairs, "origin-destination pair"));
}

std::uint64_t fingerprint_of(const TrafficInput& input, const TrafficFlags& flags) {
  Fingerprint print;
  const auto add = [&](auto... numbers) { (print.add(static_cast<double>(numbers)), ...); };
  const traffic::CostOptions costs = flags.cost_options(input.network);
  add(costs.period, costs.toll_weight, costs.distance_weight, flags.minor_capacity.value_or(0),
      input.network.first_thru);
  for (const traffic::Link& a : input.network.links)
    add(a.tail, a.head, a.capacity, a.length, a.free_flow_time, a.b, a.power, a.toll, a.type);
  for (const traffic::OriginDemand& trips : input.classes.front().demand) {
    for (std::size_t k = 0; k < trips.amounts.size(); ++k)
      add(trips.origin, trips.destinations[k], trips.amounts[k]);
  }
  return print.value();
}

class TrafficJob final : public Job {
 public:
  explicit TrafficJob(TrafficFlags flags) : flags_(std::move(flags)) {}

  std::vector<NamedPath> inputs() const override {
    // Newer routes may replace those that they started from.
    std::error_code ignored;
    const bool renewed = std::filesystem::equivalent(flags_.start_paths, flags_.paths, ignored);
    return {{"the network", flags_.network},
            {"the trip table", traffic::file_of_trips(flags_.trips)},
            {"--nodes", flags_.nodes},
            {"--zones", flags_.zones},
            {"--start-paths", renewed ? "" : flags_.start_paths}};
  }
  std::vector<NamedPath> outputs() const override {
    return {{"--flows", flags_.flows},
            {"--paths", flags_.paths},
            {"--skims", flags_.skims},
            {"--toll-derivatives", flags_.toll_derivatives}};
  }

  Problem& load(const Comm& comm, Options& /*options*/) override {
    TrafficInput input = read_traffic_input(comm, flags_);
    title_ = title_of(input, flags_);
    warnings_ = input.warnings;
    skims_ = SkimOutput(input);
    std::shared_ptr<const AggregateCosts> costs = make_costs(input.network);
    if (flags_.checkpointed) fingerprint_ = fingerprint_of(input, flags_);
    if (!flags_.nodes.empty())
      places_ = traffic::read_coordinates(comm, flags_.nodes, input.network);
    problem_.emplace(comm, std::move(input.network), input.classes.front().demand,
                     std::move(costs));
    if (!flags_.start_paths.empty()) {
      const std::int64_t served = traffic::read_paths(flags_.start_paths, *problem_);
      if (served == 0 && !input.classes.front().demand.empty()) {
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
    if (name == "demand-scale") {
      problem_->set_demand(read_traffic_input(comm, flags_).classes.front().demand);
    } else {
      problem_->set_costs(make_costs(problem_->network()));
    }
    return *problem_;
  }

  std::string title() const override { return title_; }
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
      const double objective = bpr_->objective(problem_->link_flows());
      figures.push_back({"objective", "Beckmann objective", objective, 15});
    }
    figures.push_back({"routes", "Routes in use", problem_->count_routes()});
    return figures;
  }

  void write(const Solution& /*solution*/, OutputSet& files) const override {
    files.write("--flows", [&](OutputFile& file) { traffic::write_flows(file, *problem_); });
    files.write("--paths", [&](OutputFile& file) { traffic::write_paths(file, *problem_); });
    skims_.write(files, problem_->network(), problem_->link_costs(),
                 flags_.cost_options(problem_->network()));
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
    const TrafficInput input = read_traffic_input(comm, flags_);
    const traffic::Network& network = input.network;
    std::vector<double> flows = traffic::read_flows(comm, flags_.flows, network);
    traffic::fill_made_up_links(network, input.classes.front().demand, flows);
    Finding finding = to_finding(traffic::check_flows(comm, network, input.classes.front().demand,
                                                      *make_costs(network), flows),
                                 flags_.balance_tolerance);
    finding.title = title_of(input, flags_);
    finding.residual_name = residual_name();
    return finding;
  }

 private:
  std::shared_ptr<const AggregateCosts> make_costs(const traffic::Network& network) {
    std::shared_ptr<const AggregateCosts> costs = flags_.make_costs(network);
    bpr_ = std::dynamic_pointer_cast<const traffic::BprCosts>(costs);
    return costs;
  }

  TrafficFlags flags_;
  std::string title_;
  std::vector<std::string> warnings_;
  std::optional<std::uint64_t> fingerprint_;
  traffic::Coordinates places_;
  SkimOutput skims_;
  // Null under priority costs, which have no objective.
  std::shared_ptr<const traffic::BprCosts> bpr_;
  std::optional<traffic::TrafficProblem> problem_;
};

}  // namespace

std::unique_ptr<Job> make_job(const TrafficFlags& flags) {
  flags.require_consistent();
  return std::make_unique<TrafficJob>(flags);
}

}  // namespace minty::cli
