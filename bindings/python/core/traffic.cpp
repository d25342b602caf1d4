#include <algorithm>

#include "bindings/python/core/arrays.hpp"
#include "bindings/python/core/bindings.hpp"
#include "bindings/python/core/solving.hpp"
#include "bindings/python/core/traffic_tables.hpp"
#include "minty/methods/solve.hpp"
#include "problems/traffic/results.hpp"

namespace minty::python {
namespace {

using traffic::Link;
using Numbers = std::vector<std::int64_t>;

// Whether routes on one are routes on the other.
bool same_roads(const traffic::Network& p, const traffic::Network& q) {
  return p.node_numbers == q.node_numbers && p.first_thru == q.first_thru &&
         std::ranges::equal(p.links, q.links, [](const Link& a, const Link& b) {
           return a.tail == b.tail && a.head == b.head;
         });
}

// The costs hold all else, but classes and results read these from the problem's network.
bool same_details(const traffic::Network& p, const traffic::Network& q) {
  return p.node_names == q.node_names && p.listed_places == q.listed_places &&
         p.count_listed() == q.count_listed() &&
         std::ranges::equal(p.links, q.links, [](const Link& a, const Link& b) {
           return a.toll == b.toll && a.length == b.length;
         });
}

Options read_options(const py::handle& words, cli::TrafficFlags& model) {
  cli::Flags flags;
  model.declare_model(flags);
  Options options = cli::TrafficFlags::with_tolerance(options_of(words, flags));
  model.require_consistent();
  return options;
}

py::dict read_files(const Handle<Ranks>& ranks, const std::string& network,
                    const std::string& trips, const py::handle& words) {
  cli::TrafficFlags model;
  read_options(words, model);
  model.network = network;
  model.trips = trips;
  cli::TrafficInput input;
  ranks->enter([&] { input = cli::read_traffic_input(ranks->comm(), model); });
  return tables_of(input, model);
}

// One network's equilibria, each of which starts from the routes of the last.
class Assignment {
 public:
  explicit Assignment(std::shared_ptr<const Ranks> ranks) : caller_(std::move(ranks)) {}

  py::dict solve_files(const std::string& network, const std::string& trips,
                       const py::handle& words, const py::handle& watch) {
    cli::TrafficFlags model;
    const Options options = read_options(words, model);
    model.network = network;
    model.trips = trips;
    return solve([&] { return cli::read_traffic_input(caller_.comm(), model); }, model, options,
                 watch);
  }

  py::dict solve_tables(const py::dict& links, const py::list& classes, const py::handle& words,
                        const py::handle& watch) {
    cli::TrafficFlags model;
    const Options options = read_options(words, model);
    traffic::Input input = input_of(links, classes, model);
    // As with a table of classes, they now carry the weights, and the common costs have none.
    if (!input.classes.front().name.empty()) model.toll_weight = model.distance_weight = 0;
    return solve([&] { return cli::fit_to_flags(std::move(input), model); }, model, options, watch);
  }

  // Those of the zones and the classes, which the calls below give by position.
  py::tuple names() {
    require_flows();
    py::list classes;
    for (int k = 0; problem_->has_classes() && k < problem_->count_classes(); ++k) {
      classes.append(py::bytes(problem_->vehicle_class(k).name));
    }
    return py::make_tuple(names_of(zones_), classes);
  }

  py::tuple pairs() {
    Numbers keys;
    std::vector<double> amounts;
    after_solve([&](const traffic::Network& network) {
      const Numbers zone = zones_by_node(network, zones_);
      problem_->for_each_pair(problem_->link_costs(), [&](const traffic::Pair& pair) {
        keys.insert(keys.end(), {pair.vehicle_class, zone[pair.origin], zone[pair.destination]});
        amounts.insert(amounts.end(), {pair.trips, pair.least_cost});
      });
    });
    return py::make_tuple(bytes_of(keys), bytes_of(amounts));
  }

  py::tuple routes() {
    Numbers keys;
    std::vector<double> amounts;
    Numbers starts = {0};
    Numbers links;
    after_solve([&](const traffic::Network& network) {
      const Numbers zone = zones_by_node(network, zones_);
      problem_->for_each_route([&](const traffic::Route& route) {
        keys.insert(keys.end(), {route.vehicle_class, zone[route.origin], zone[route.destination]});
        amounts.insert(amounts.end(), {route.flow, route.cost});
        for (const Index a : route.links) {
          if (const Index place = network.place_of(a); place >= 0) links.push_back(place);
        }
        starts.push_back(std::ssize(links));
      });
    });
    return py::make_tuple(bytes_of(keys), bytes_of(amounts), bytes_of(starts), bytes_of(links));
  }

  // The matrices of cost, time and distance, one after the other. Each rank needs all their rows,
  // and finds them itself.
  py::bytearray skims(int vehicle_class) {
    const std::size_t n = zones_.size();
    const std::size_t row_bytes = n * sizeof(double);
    py::bytearray matrices(nullptr, 3 * n * row_bytes);
    char* const bytes = PyByteArray_AsString(matrices.ptr());
    const auto keep = [&](const traffic::SkimRow& row) {
      std::size_t place = row.origin;
      for (const std::span<const double> sums : {row.cost, row.time, row.distance}) {
        std::memcpy(bytes + place * row_bytes, sums.data(), row_bytes);
        place += n;
      }
    };
    after_solve([&](const traffic::Network& network) {
      caller_.comm().together([&] {
        const std::span<const double> costs = problem_->link_costs();
        const std::vector<double> times = traffic::link_times(network, costs, weights_);
        const std::span one(&problem_->vehicle_class(vehicle_class), 1);
        traffic::for_each_skim(Comm::self(), {network, zones_, one, costs, times}, keep);
      });
    });
    return matrices;
  }

  py::tuple toll_derivatives() {
    traffic::TollDerivatives found;
    after_solve([&](const traffic::Network& network) {
      found = traffic::toll_derivatives(*problem_, *solution_, weights_);
      found.by_cost = as_listed(network, found.by_cost);
    });
    return py::make_tuple(bytes_of(found.by_cost), found.total_time, found.warning);
  }

 private:
  // `load` runs without the GIL.
  py::dict solve(const std::function<cli::TrafficInput()>& load, const cli::TrafficFlags& model,
                 Options options, const py::handle& watch) {
    std::unique_ptr<traffic::TrafficProblem> problem;
    std::vector<double> shown;
    attach(options, caller_, watch, [&](const Vector& /*x*/) {
      shown = as_listed(problem->network(), problem->link_flows());
      return std::span<const double>(shown);
    });
    py::dict answer;
    caller_.enter([&] {
      cli::TrafficInput input = load();
      const std::shared_ptr<const AggregateCosts> costs = model.make_costs(input.network);
      solution_.reset();
      weights_ = model.cost_options(input.network);
      zones_ = std::move(input.zones);
      std::vector<double> assigned;
      try {
        problem = prepare(std::move(input.network), input.classes, costs);
        for (traffic::VehicleClass& vehicles : input.classes) {
          assigned.push_back(traffic::count_trips(std::exchange(vehicles.demand, {})));
        }
        solution_ = minty::solve(*problem, options);
      } catch (...) {
        // Its end waits for a turn, which must not happen with the GIL held.
        problem.reset();
        throw;
      }
      problem_ = std::move(problem);
      const py::gil_scoped_acquire locked;
      answer = report(input, assigned);
    });
    return answer;
  }

  std::unique_ptr<traffic::TrafficProblem> prepare(
      traffic::Network network, const std::vector<traffic::VehicleClass>& classes,
      const std::shared_ptr<const AggregateCosts>& costs) {
    std::unique_ptr<traffic::TrafficProblem> last = std::move(problem_);
    if (last && !same_roads(last->network(), network)) last.reset();
    if (last) {
      last->set_costs(costs);
      // This also matches the classes by name, and brings each route to its origin's rank.
      last->set_classes(classes);
      if (same_details(last->network(), network)) return last;
    }
    auto next = std::make_unique<traffic::TrafficProblem>(caller_.comm(), std::move(network), costs,
                                                          classes);
    if (last)
      next->start_from([&](const traffic::RouteVisitor& add) { last->for_each_route(add); });
    return next;
  }

  py::dict report(const cli::TrafficInput& input, std::span<const double> assigned) const {
    const traffic::TrafficProblem& problem = *problem_;
    const auto rows = [&](std::span<const double> by_link) {
      return bytes_of(as_listed(problem.network(), by_link));
    };
    py::dict answer = describe(solution_->summary);
    answer["flow"] = rows(problem.link_flows());
    answer["cost"] = rows(problem.link_costs());
    answer["total_cost"] = problem.total_cost();
    const auto* bpr = dynamic_cast<const traffic::BprCosts*>(&problem.costs());
    answer["objective"] = bpr ? py::cast(traffic::beckmann_objective(problem, *bpr)) : py::none();
    py::list classes;
    for (int k = 0; problem.has_classes() && k < problem.count_classes(); ++k) {
      classes.append(py::make_tuple(py::bytes(problem.vehicle_class(k).name),
                                    rows(problem.class_flows(k)), assigned[k],
                                    traffic::class_cost(problem, k)));
    }
    answer["classes"] = classes;
    answer["assigned"] = bytes_of(assigned);
    answer["within_zones"] = input.trips_within_zones;
    answer["without_route"] = input.trips_without_route;
    answer["remarks"] = remarks_of(input);
    return answer;
  }

  void require_flows() const {
    if (solution_ && !solution_->summary.history.empty()) return;
    throw Error::input("there are no flows to ask about: call `solve` first");
  }

  void after_solve(const std::function<void(const traffic::Network&)>& work) {
    require_flows();
    caller_.enter([&] { work(problem_->network()); });
  }

  Caller caller_;
  std::unique_ptr<traffic::TrafficProblem> problem_;
  std::optional<Solution> solution_;
  traffic::CostOptions weights_;
  std::vector<traffic::Zone> zones_;
};

}  // namespace

void bind_traffic(py::module_& core) {
  using Held = Handle<Assignment>;
  core.def("read_traffic", read_files);
  py::class_<Held>(core, "Assignment")
      .def(py::init(&make_on<Assignment>))
      .def("solve_files", forwarding(&Assignment::solve_files))
      .def("solve_tables", forwarding(&Assignment::solve_tables))
      .def("names", forwarding(&Assignment::names))
      .def("pairs", forwarding(&Assignment::pairs))
      .def("routes", forwarding(&Assignment::routes))
      .def("skims", forwarding(&Assignment::skims))
      .def("toll_derivatives", forwarding(&Assignment::toll_derivatives))
      .def("close", &Held::close);
}

}  // namespace minty::python
