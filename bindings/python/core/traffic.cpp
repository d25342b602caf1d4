#include <algorithm>
#include <array>

#include "bindings/python/core/arrays.hpp"
#include "bindings/python/core/bindings.hpp"
#include "bindings/python/core/solving.hpp"
#include "drivers/jobs/traffic_input.hpp"
#include "minty/methods/solve.hpp"
#include "problems/traffic/results.hpp"
#include "problems/traffic/tntp.hpp"

namespace minty::python {
namespace {

using traffic::Link;
using Numbers = std::vector<std::int64_t>;

constexpr std::array<std::pair<const char*, double Link::*>, 6> kLinkAmounts = {{
    {"capacity", &Link::capacity},
    {"free_flow_time", &Link::free_flow_time},
    {"b", &Link::b},
    {"power", &Link::power},
    {"length", &Link::length},
    {"toll", &Link::toll},
}};

// Nodes come as positions in "nodes".
traffic::Network network_of(const py::dict& table) {
  traffic::Network network;
  network.node_numbers = copy_of<std::int64_t>(table["nodes"]);
  network.first_thru = copy_of<Index>(table["first_thru"]).at(0);
  network.links.resize(py::len(table["tail"]));
  const auto fill = [&]<class T>(const char* name, T Link::*field) {
    const std::vector<T> column = copy_of<T>(table[name]);
    for (std::size_t a = 0; a < network.links.size(); ++a) network.links[a].*field = column.at(a);
  };
  fill("tail", &Link::tail);
  fill("head", &Link::head);
  fill("type", &Link::type);
  for (const auto& [name, field] : kLinkAmounts) fill(name, field);
  return network;
}

// The pairs come in order, each once.
traffic::Demand demand_of(const py::dict& table, double scale) {
  const std::vector<Index> origins = copy_of<Index>(table["origin"]);
  const std::vector<Index> destinations = copy_of<Index>(table["destination"]);
  const std::vector<double> trips = copy_of<double>(table["trips"]);
  traffic::Demand demand;
  for (std::size_t k = 0; k < origins.size(); ++k) {
    if (k == 0 || origins[k] != origins[k - 1]) demand.emplace_back().origin = origins[k];
    demand.back().destinations.push_back(destinations.at(k));
    demand.back().amounts.push_back(scale * trips.at(k));
  }
  return demand;
}

bool same_roads(const traffic::Network& p, const traffic::Network& q) {
  return p.node_numbers == q.node_numbers && p.first_thru == q.first_thru &&
         std::ranges::equal(p.links, q.links, [](const Link& a, const Link& b) {
           return a.tail == b.tail && a.head == b.head;
         });
}

// The costs hold all else, but the derivatives by tolls read these from the network.
bool same_charges(const traffic::Network& p, const traffic::Network& q) {
  return std::ranges::equal(p.links, q.links, [](const Link& a, const Link& b) {
    return a.toll == b.toll && a.length == b.length;
  });
}

py::dict table_of(const traffic::Network& network) {
  const auto column = [&](auto read) {
    std::vector<decltype(read(Link()))> values(network.links.size());
    std::ranges::transform(network.links, values.begin(), read);
    return bytes_of(values);
  };
  const Numbers& number = network.node_numbers;
  py::dict table;
  table["tail"] = column([&](const Link& a) { return number[a.tail]; });
  table["head"] = column([&](const Link& a) { return number[a.head]; });
  table["type"] = column([](const Link& a) { return std::int64_t{a.type}; });
  for (const auto& amount : kLinkAmounts) {
    table[amount.first] = column([&](const Link& a) { return a.*amount.second; });
  }
  table["nodes"] = bytes_of(number);
  table["first_thru"] = network.first_thru;
  return table;
}

py::tuple read_files(const std::string& network, const std::string& trips,
                     const std::string& zones) {
  cli::TrafficFlags flags;
  flags.network = network;
  flags.trips = trips;
  flags.zones = zones;
  cli::TrafficInput input;
  Ranks().enter([&] { input = cli::read_traffic_input(Comm::self(), flags); });
  const Numbers& number = input.network.node_numbers;
  Numbers origins;
  Numbers destinations;
  std::vector<double> amounts;
  for (const traffic::OriginDemand& from : input.classes.front().demand) {
    origins.insert(origins.end(), from.amounts.size(), number[from.origin]);
    for (const Index node : from.destinations) destinations.push_back(number[node]);
    amounts.insert(amounts.end(), from.amounts.begin(), from.amounts.end());
  }
  return py::make_tuple(table_of(input.network), bytes_of(origins), bytes_of(destinations),
                        bytes_of(amounts));
}

// One network's equilibria, each of which starts from the routes of the last.
class Assignment {
 public:
  explicit Assignment(std::shared_ptr<const Ranks> ranks) : caller_(std::move(ranks)) {}

  py::dict solve(const py::dict& links, const py::dict& pairs, const py::handle& words,
                 const py::handle& watch) {
    cli::TrafficFlags model;
    cli::Flags flags;
    model.declare_model(flags);
    Options options = cli::TrafficFlags::with_tolerance(options_of(words, flags));
    model.require_consistent();
    traffic::Network network = network_of(links);
    if (model.first_thru_node) traffic::set_first_thru_node(network, *model.first_thru_node);
    const traffic::Demand demand = demand_of(pairs, model.demand_scale.value_or(1));

    std::unique_ptr<traffic::TrafficProblem> problem;
    attach(options, caller_, watch, [&](const Vector& /*x*/) { return problem->link_flows(); });
    py::dict answer;
    caller_.enter([&] {
      const std::shared_ptr<const AggregateCosts> costs = model.make_costs(network);
      solution_.reset();
      try {
        problem = prepare(std::move(network), demand, costs);
        solution_ = minty::solve(*problem, options);
      } catch (...) {
        // Its end waits for a turn, which must not happen with the GIL held.
        problem.reset();
        throw;
      }
      problem_ = std::move(problem);
      weights_ = model.cost_options(problem_->network());
      const py::gil_scoped_acquire locked;
      answer = describe(solution_->summary);
      answer["flow"] = bytes_of(problem_->link_flows());
      answer["cost"] = bytes_of(problem_->link_costs());
      answer["total_cost"] = problem_->total_cost();
      const auto* bpr = dynamic_cast<const traffic::BprCosts*>(costs.get());
      answer["objective"] = bpr ? py::cast(bpr->objective(problem_->link_flows())) : py::none();
    });
    return answer;
  }

  py::tuple pairs() {
    Numbers ends;
    std::vector<double> amounts;
    after_solve([&](const Numbers& number) {
      problem_->for_each_pair(problem_->link_costs(), [&](const traffic::Pair& pair) {
        ends.insert(ends.end(), {number[pair.origin], number[pair.destination]});
        amounts.insert(amounts.end(), {pair.trips, pair.least_cost});
      });
    });
    return py::make_tuple(bytes_of(ends), bytes_of(amounts));
  }

  py::tuple routes() {
    Numbers ends;
    std::vector<double> amounts;
    Numbers starts = {0};
    Numbers links;
    after_solve([&](const Numbers& number) {
      problem_->for_each_route([&](const traffic::Route& route) {
        ends.insert(ends.end(), {number[route.origin], number[route.destination]});
        amounts.insert(amounts.end(), {route.flow, route.cost});
        links.insert(links.end(), route.links.begin(), route.links.end());
        starts.push_back(std::ssize(links));
      });
    });
    return py::make_tuple(bytes_of(ends), bytes_of(amounts), bytes_of(starts), bytes_of(links));
  }

  py::tuple toll_derivatives() {
    traffic::TollDerivatives found;
    after_solve([&](const Numbers& /*number*/) {
      found = traffic::toll_derivatives(*problem_, *solution_, weights_);
    });
    return py::make_tuple(bytes_of(found.by_cost), found.total_time, found.warning);
  }

 private:
  std::unique_ptr<traffic::TrafficProblem> prepare(
      traffic::Network network, const traffic::Demand& demand,
      const std::shared_ptr<const AggregateCosts>& costs) {
    std::unique_ptr<traffic::TrafficProblem> last = std::move(problem_);
    const bool same = last && same_roads(last->network(), network);
    if (same && same_charges(last->network(), network)) {
      last->set_costs(costs);
      last->set_demand(demand);
      return last;
    }
    auto next = std::make_unique<traffic::TrafficProblem>(caller_.comm(), std::move(network),
                                                          demand, costs);
    if (same)
      next->start_from([&](const traffic::RouteVisitor& add) { last->for_each_route(add); });
    return next;
  }

  void after_solve(const std::function<void(const Numbers& number)>& work) {
    if (!solution_ || solution_->summary.history.empty()) {
      throw Error::input("there are no flows to ask about: call `solve` first");
    }
    caller_.enter([&] { work(problem_->network().node_numbers); });
  }

  Caller caller_;
  std::unique_ptr<traffic::TrafficProblem> problem_;
  std::optional<Solution> solution_;
  traffic::CostOptions weights_;
};

}  // namespace

void bind_traffic(py::module_& core) {
  using Held = Handle<Assignment>;
  core.def("read_traffic", read_files);
  py::class_<Held>(core, "Assignment")
      .def(py::init(&make_on<Assignment>))
      .def("solve", forwarding(&Assignment::solve))
      .def("pairs", forwarding(&Assignment::pairs))
      .def("routes", forwarding(&Assignment::routes))
      .def("toll_derivatives", forwarding(&Assignment::toll_derivatives))
      .def("close", &Held::close);
}

}  // namespace minty::python
