#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <limits>
#include <numeric>
#include <optional>

#include "drivers/jobs/fingerprint.hpp"
#include "drivers/jobs/sources.hpp"
#include "drivers/jobs/traffic_views.hpp"
#include "problems/traffic/costs.hpp"
#include "problems/traffic/files/route_text.hpp"
#include "problems/traffic/files/zone_check.hpp"
#include "problems/traffic/flow_check.hpp"
#include "problems/traffic/results.hpp"
#include "problems/traffic/tntp.hpp"
#include "problems/traffic/traffic_problem.hpp"

namespace minty::cli {
namespace {

std::string describe(const traffic::Network& network, const traffic::Demand& demand) {
  std::int64_t pairs = 0;
  double trips = 0;
  for (const traffic::OriginDemand& origin : demand) {
    pairs += std::ssize(origin.amounts);
    trips = std::accumulate(origin.amounts.begin(), origin.amounts.end(), trips);
  }
  return fmt::format("{}, {}, {:.9g} trips in {}", counted(network.nodes(), "node"),
                     counted(std::ssize(network.links), "link"), trips,
                     counted(pairs, "origin-destination pair"));
}

Finding to_finding(const traffic::FlowCheck& check, double balance_tolerance) {
  Finding finding;
  finding.residual = check.relative_gap;
  // The gap is the difference of two sums, which a solver may have taken in another order.
  finding.rounding = 1e-14;
  if (check.detour.size > finding.rounding) finding.worst = check.detour.where;
  if (check.negative.size > 0)
    finding.faults.push_back("flow is negative on " + check.negative.where);
  if (check.imbalance.size > balance_tolerance) {
    finding.faults.push_back("flow does not match the demand at " + check.imbalance.where);
  }
  if (check.through.size > balance_tolerance) {
    finding.faults.push_back("traffic passes through closed zones: " + check.through.where);
  }
  if (check.stranded.size > balance_tolerance) {
    finding.faults.push_back("no loaded links carry the trips from " + check.stranded.where);
  }
  finding.caveat = "link flows cannot show that each trip has its own route";
  finding.figures = {{"total_cost", "Total cost", check.total_cost},
                     {"imbalance", "Imbalance", check.imbalance.size, 4},
                     {"through_traffic", "Through traffic", check.through.size, 4},
                     {"negative_flow", "Negative flow", check.negative.size, 4}};
  return finding;
}

std::uint64_t fingerprint_of(const traffic::Network& network, const traffic::Demand& demand,
                             const TrafficFlags& flags) {
  Fingerprint print;
  const auto add = [&](auto... numbers) { (print.add(static_cast<double>(numbers)), ...); };
  add(flags.costs.period, flags.costs.toll_weight, flags.costs.distance_weight,
      flags.minor_capacity.value_or(0), network.first_thru);
  for (const traffic::Link& a : network.links)
    add(a.tail, a.head, a.capacity, a.length, a.free_flow_time, a.b, a.power, a.toll, a.type);
  for (const traffic::OriginDemand& trips : demand) {
    for (std::size_t k = 0; k < trips.amounts.size(); ++k)
      add(trips.origin, trips.destinations[k], trips.amounts[k]);
  }
  return print.value();
}

bool names_table(const std::string& path) {
  return lower_case(path).find(".csv") != std::string::npos;
}

// The options that a table has no data for, as when a column's name was not recognized.
std::vector<std::string> idle_options(const traffic::Network& network, const TrafficFlags& flags) {
  if (!names_table(flags.network)) return {};
  std::vector<std::string> warnings;
  const auto check = [&](bool given, const char* option, const char* need, auto has) {
    if (!given || std::any_of(network.links.begin(), network.links.end(), has)) return;
    warnings.push_back(fmt::format("{} has no effect, since no link has {}", option, need));
  };
  using traffic::Link;
  check(flags.costs.toll_weight > 0, "--toll-weight", "a toll",
        [](const Link& a) { return a.toll != 0; });
  check(flags.costs.distance_weight > 0, "--distance-weight", "a length",
        [](const Link& a) { return a.length != 0; });
  check(flags.model == CostModel::priority, "--cost priority", "type 0",
        [](const Link& a) { return a.type == 0; });
  return warnings;
}

// Goes through the flag itself, which checks the value.
void set_option(TrafficFlags& target, const std::string& name, double value) {
  Flags flags;
  target.declare_model(flags);
  std::string names;
  for (const Flags::Flag& flag : flags.all()) {
    const bool is_amount =
        flag.placeholder != "NAME" && flag.placeholder != "FILE" && flag.placeholder != "N";
    if (!is_amount || (flag.name == "--minor-capacity" && !target.minor_capacity)) continue;
    if (flag.name == "--" + name) return flag.read(fmt::format("{}", value));
    names += (names.empty() ? "" : ", ") + flag.name.substr(2);
  }
  throw Error::input(fmt::format("this network has no '{}' to vary; it has: {}", name, names));
}

class TrafficJob final : public Job {
 public:
  explicit TrafficJob(TrafficFlags flags) : flags_(std::move(flags)) {}

  std::vector<NamedPath> inputs() const override {
    // Newer routes may replace those that they started from.
    std::error_code ignored;
    const bool renewed = std::filesystem::equivalent(flags_.start_paths, flags_.paths, ignored);
    return {{"the network", flags_.network},
            {"the trip table", flags_.trips},
            {"--nodes", flags_.nodes},
            {"--zones", flags_.zones},
            {"--start-paths", renewed ? "" : flags_.start_paths}};
  }
  std::vector<NamedPath> outputs() const override {
    return {{"--flows", flags_.flows},
            {"--paths", flags_.paths},
            {"--toll-derivatives", flags_.toll_derivatives}};
  }

  Problem& load(const Comm& comm, Options& /*options*/) override {
    auto [network, demand] = read(comm);
    std::shared_ptr<const AggregateCosts> costs = make_costs(network);
    fingerprint_ = fingerprint_of(network, demand, flags_);
    if (!flags_.nodes.empty()) places_ = traffic::read_coordinates(comm, flags_.nodes, network);
    problem_.emplace(comm, std::move(network), demand, std::move(costs));
    if (!flags_.start_paths.empty()) {
      const std::int64_t served = traffic::read_paths(flags_.start_paths, *problem_);
      if (served == 0 && !demand.empty()) {
        throw Error::input(flags_.start_paths +
                           ": none of its routes serves this network and demand");
      }
      title_ += fmt::format("; {} start from saved routes", served);
    }
    return *problem_;
  }

  Problem& vary(const Comm& comm, const std::string& name, double value, bool fresh) override {
    set_option(flags_, name, value);
    Options ignored;
    if (!problem_ || fresh) return load(comm, ignored);
    if (name == "demand-scale") {
      problem_->set_demand(
          traffic::read_trips(comm, flags_.trips, problem_->network(), value, zones_));
    } else {
      problem_->set_costs(make_costs(problem_->network()));
    }
    return *problem_;
  }

  std::string title() const override { return title_; }
  std::vector<std::string> warnings() const override {
    return idle_options(problem_->network(), flags_);
  }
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
  }

  void differentiate(const Solution& solution, const Options& /*options*/, Outcome& outcome,
                     OutputSet& files) override {
    if (flags_.toll_derivatives.empty()) return;
    const traffic::TollDerivatives found =
        traffic::toll_derivatives(*problem_, solution, flags_.costs);
    outcome.figures.push_back({"total_time", "Total travel time", found.total_time});
    if (!found.warning.empty()) outcome.warnings.push_back(found.warning);
    files.write_text("--toll-derivatives", [&] {
      return format_toll_derivatives(problem_->network(), found, flags_.costs.toll_weight);
    });
  }

  Worst worst(Problem& /*problem*/, const Solution& /*solution*/) override {
    return worst_pairs(*problem_);
  }
  std::string picture() const override { return draw_loads(*problem_, places_, flags_); }

  std::uint64_t fingerprint() const override { return fingerprint_; }
  void save(CheckpointWriter& file, const Vector& /*x*/, const Vector& /*y*/) const override {
    traffic::save_routes(file, *problem_);
  }
  void restore(const CheckpointReader& file, Problem& /*problem*/, Options& /*options*/) override {
    traffic::restore_routes(file, *problem_);
  }

  Finding judge(const Comm& comm) override {
    const auto [network, demand] = read(comm);
    const std::vector<double> flows = traffic::read_flows(comm, flags_.flows, network);
    Finding finding =
        to_finding(traffic::check_flows(comm, network, demand, *make_costs(network), flows),
                   flags_.balance_tolerance);
    finding.title = title_;
    finding.residual_name = residual_name();
    return finding;
  }

 private:
  std::pair<traffic::Network, traffic::Demand> read(const Comm& comm) {
    traffic::Network network = traffic::read_network(comm, flags_.network);
    if (flags_.first_thru_node) traffic::set_first_thru_node(network, *flags_.first_thru_node);
    if (!flags_.zones.empty()) zones_ = traffic::read_zones(comm, flags_.zones);
    traffic::Demand demand =
        traffic::read_trips(comm, flags_.trips, network, flags_.demand_scale, zones_);
    if (zones_.empty()) {
      const bool is_table = names_table(flags_.network);
      for (const std::string& table :
           {flags_.nodes, is_table ? traffic::node_table_beside(comm, flags_.network) : ""}) {
        traffic::check_zones_are_nodes(comm, table, flags_.trips, network, demand);
      }
    }
    title_ = fmt::format("Traffic equilibrium with {} costs: {}",
                         flags_.model == CostModel::bpr ? "BPR" : "priority-junction",
                         describe(network, demand));
    return {std::move(network), std::move(demand)};
  }

  std::shared_ptr<const AggregateCosts> make_costs(const traffic::Network& network) {
    if (flags_.model == CostModel::priority) {
      return std::make_shared<traffic::PriorityCosts>(network, flags_.costs,
                                                      flags_.minor_capacity.value());
    }
    bpr_ = std::make_shared<traffic::BprCosts>(network, flags_.costs);
    return bpr_;
  }

  TrafficFlags flags_;
  std::string title_;
  std::uint64_t fingerprint_ = 0;
  traffic::ZoneNodes zones_;
  traffic::Coordinates places_;
  // Null under priority costs, which have no objective.
  std::shared_ptr<const traffic::BprCosts> bpr_;
  std::optional<traffic::TrafficProblem> problem_;
};

}  // namespace

void TrafficFlags::declare_model(Flags& flags) {
  flags.choice("--cost", model, {{"bpr", CostModel::bpr}, {"priority", CostModel::priority}},
               "The link costs");
  flags.real("--period", "H", costs.period, Range::positive,
             "The hours over which the demand travels (default 1)");
  flags.real("--minor-capacity", "C", minor_capacity, Range::positive,
             "The hourly capacity of a link that yields, for --cost priority");
  flags.real("--toll-weight", "W", costs.toll_weight, Range::nonnegative,
             "The cost of a unit of toll (default 0)");
  flags.real("--distance-weight", "W", costs.distance_weight, Range::nonnegative,
             "The cost of a unit of length (default 0)");
  flags.real("--demand-scale", "S", demand_scale, Range::positive,
             "Multiply all demand by S (default 1)");
  flags.whole("--first-thru-node", "N", first_thru_node, std::numeric_limits<std::int64_t>::max(),
              "No route passes through a node numbered below N (default: as the network says)");
  flags.text("--zones", "FILE", zones,
             "A CSV table with node_id and zone_id, where the two differ");
}

std::unique_ptr<Job> make_job(const TrafficFlags& flags) {
  if (flags.model == CostModel::priority && !flags.minor_capacity) {
    throw Error::input(
        "--cost priority needs --minor-capacity, the hourly capacity of a link that yields");
  }
  if (flags.model == CostModel::bpr && flags.minor_capacity) {
    throw Error::input("--minor-capacity has no effect without --cost priority");
  }
  return std::make_unique<TrafficJob>(flags);
}

}  // namespace minty::cli
