#include "problems/traffic/traffic_problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "problems/traffic/pricing.hpp"

namespace minty::traffic {
namespace {

void validate(const Network& network, const Demand& demand, const AggregateCosts* costs) {
  const auto is_node = [&](Index node) { return node >= 0 && node < network.nodes(); };
  if (costs == nullptr || costs->size() != static_cast<Index>(network.links.size())) {
    throw Error::input("the costs must have one entry for each link of the network");
  }
  if (network.first_thru < 0 || network.first_thru > network.nodes()) {
    throw Error::input("the first through node lies outside the network");
  }
  for (const Link& link : network.links) {
    if (is_node(link.tail) && is_node(link.head)) continue;
    throw Error::input(fmt::format("link {} joins a node that the network lacks",
                                   &link - network.links.data() + 1));
  }
  for (const OriginDemand& trips : demand) {
    bool sound = is_node(trips.origin) && trips.amounts.size() == trips.destinations.size();
    for (std::size_t k = 0; sound && k < trips.amounts.size(); ++k) {
      sound = is_node(trips.destinations[k]) && trips.destinations[k] != trips.origin &&
              trips.amounts[k] > 0 && trips.amounts[k] < kInfinity;
    }
    if (sound) continue;
    throw Error::input(
        fmt::format("entry {} of the demand needs positive, finite trips from a node "
                    "of the network to others",
                    &trips - demand.data() + 1));
  }
}

// This rank's run of origins. An origin's work is its search, and then its pairs' routes.
Demand own_share(const Comm& comm, const Network& network, const Demand& demand) {
  const auto work = [&](const OriginDemand& trips) {
    return static_cast<double>(network.links.size()) / 100 +
           static_cast<double>(trips.amounts.size());
  };
  double total = 0;
  for (const OriginDemand& trips : demand) total += work(trips);
  Demand own;
  double before = 0;
  for (const OriginDemand& trips : demand) {
    if (trips.amounts.empty()) continue;
    const double middle = (before + work(trips) / 2) / total;
    if (static_cast<int>(middle * comm.size()) == comm.rank()) own.push_back(trips);
    before += work(trips);
  }
  return own;
}

}  // namespace

// Link flows and costs, and how far they are from equilibrium.
struct Loading {
  std::vector<double> flows;
  std::vector<double> costs;
  double total_cost = 0;
  double gap = kInfinity;
};

// The solver's variables are the flows on the options of the store's choices. The trunks' flows are
// the offset.
class TrafficProblem::State {
 public:
  State(const Comm& communicator, Network roads, const Demand& all_demand,
        std::shared_ptr<const AggregateCosts> link_costs)
      : comm(communicator),
        network(std::move(roads)),
        costs(std::move(link_costs)),
        demand(own_share(comm, network, all_demand)),
        set(comm, {0}, {}),
        offset(network.links.size()),
        loading{offset, offset} {}

  double regenerate(Vector& x) {
    const std::vector<double> previous_flows = store.choices.flows;
    if (pricing_) {
      store.set_flows(x.local());
    } else {
      auto pricing = std::make_unique<Pricing>(comm, network, demand);
      store = pricing->first_routes(*costs);
      pricing_ = std::move(pricing);
      x = present();
    }
    Loading now;
    try {
      now = load();
    } catch (const Error&) {
      // The routes must go on describing `loading`.
      store.choices.flows = previous_flows;
      throw;
    }
    Prices prices = pricing_->price(store, now.costs, margin());
    const double least_cost = comm.sum(static_cast<double>(prices.least_cost));
    now.gap = now.total_cost > 0 ? std::abs(now.total_cost - least_cost) / now.total_cost : 0;
    if (now.gap < least_gap_) {
      least_gap_ = now.gap;
      best_.reset();
    } else if (!best_) {
      // The last point was the best so far. Its routes are copied only now that they are needed.
      best_.emplace(store, loading);
      best_->first.choices.flows = previous_flows;
    }
    loading = std::move(now);
    store.revise(demand, costs->size(), prices.keep, std::move(prices.found));
    x = present();
    return loading.gap;
  }

  void restore_best(Vector& x) {
    if (best_) std::tie(store, loading) = std::move(*std::exchange(best_, std::nullopt));
    least_gap_ = kInfinity;
    x = present();
  }

  Comm comm;
  Network network;
  std::shared_ptr<const AggregateCosts> costs;
  Demand demand;
  RouteStore store;
  Simplices set;
  std::vector<double> offset;
  Loading loading;

 private:
  // States the store's choices as the solver's problem, and returns their flows.
  Vector present() {
    set = Simplices(comm, store.choices.starts, store.choices.demands);
    offset = store.trunk_flows(demand, costs->size());
    comm.sum(offset);
    return {set.layout(), store.choices.flows};
  }

  Loading load() const {
    Loading result = {std::vector<double>(offset.size()), {}};
    const Choices& choices = store.choices;
    for (Index j = 0; j < choices.links->rows(); ++j) {
      choices.links->scatter(j, choices.flows[j], result.flows);
    }
    comm.sum(result.flows);
    for (std::size_t a = 0; a < offset.size(); ++a) result.flows[a] += offset[a];
    result.costs = checked_costs(comm, network, *costs, result.flows);
    long double total = 0;
    for (std::size_t a = 0; a < offset.size(); ++a) total += result.flows[a] * result.costs[a];
    result.total_cost = static_cast<double>(total);
    if (!std::isfinite(result.total_cost)) {
      throw Error(Error::Kind::evaluation, "the total cost overflows: the demand is far too large");
    }
    return result;
  }

  // A route that saves little beside the last gap can wait, and one that saves only rounding is no
  // better.
  double margin() const { return std::max(4e-15, 0.3 * std::min(0.3, loading.gap)); }

  std::unique_ptr<Pricing> pricing_;
  // Within one solve, since the next may have another start.
  double least_gap_ = kInfinity;
  // Absent while the current point is the best.
  std::optional<std::pair<RouteStore, Loading>> best_;
};

TrafficProblem::TrafficProblem(const Comm& comm, Network network, const Demand& demand,
                               std::shared_ptr<const AggregateCosts> costs) {
  comm.together([&] { validate(network, demand, costs.get()); });
  state_ = std::make_unique<State>(comm, std::move(network), demand, std::move(costs));
}

TrafficProblem::~TrafficProblem() = default;

const Network& TrafficProblem::network() const { return state_->network; }
std::span<const double> TrafficProblem::link_flows() const { return state_->loading.flows; }
std::span<const double> TrafficProblem::link_costs() const { return state_->loading.costs; }
double TrafficProblem::total_cost() const { return state_->loading.total_cost; }
const Simplices& TrafficProblem::set() const { return state_->set; }
std::span<const double> TrafficProblem::offset() const { return state_->offset; }
const AggregateCosts& TrafficProblem::costs() const { return *state_->costs; }
double TrafficProblem::regenerate(Vector& x) { return state_->regenerate(x); }
void TrafficProblem::restore_best(Vector& x) { state_->restore_best(x); }

std::shared_ptr<const SparseRows> TrafficProblem::columns() const {
  return state_->store.choices.links;
}

Vector TrafficProblem::start() const { return {set().layout(), state_->store.choices.flows}; }

std::int64_t TrafficProblem::count_routes() const {
  const Choices& choices = state_->store.choices;
  std::int64_t count = 0;
  for (const OriginRoutes& routes : state_->store.origins) {
    for (const Index c : routes.choice) {
      count += c < 0 ? 1
                     : std::count_if(choices.flows.begin() + choices.starts[c],
                                     choices.flows.begin() + choices.starts[c + 1],
                                     [](double flow) { return flow > 0; });
    }
  }
  return state_->comm.total(count);
}

void TrafficProblem::for_each_route(const std::function<void(const Route&)>& visit) const {
  const State& s = *state_;
  const Choices& choices = s.store.choices;
  std::vector<Index> leaving(s.network.nodes());
  std::vector<Index> links;
  // A route has no loop, so its set of links gives its order.
  const auto emit = [&](Route route, std::span<const Index> trunk, std::span<const Index> option) {
    for (const std::span<const Index> part : {trunk, option}) {
      for (const Index a : part) leaving[s.network.links[a].tail] = a;
    }
    links.resize(trunk.size() + option.size());
    Index node = route.origin;
    for (Index& a : links) {
      a = leaving[node];
      route.cost += s.loading.costs[a];
      node = s.network.links[a].head;
    }
    route.links = links;
    visit(route);
  };
  for (std::size_t o = 0; o < s.store.origins.size(); ++o) {
    const OriginDemand& trips = s.demand[o];
    const OriginRoutes& routes = s.store.origins[o];
    for (Index k = 0; k < routes.trunks.rows(); ++k) {
      Route route = {trips.origin, trips.destinations[k], trips.amounts[k], 0, {}};
      const Index c = routes.choice[k];
      if (c < 0) {
        emit(route, routes.trunks.columns_of(k), {});
        continue;
      }
      for (Index j = choices.starts[c]; j < choices.starts[c + 1]; ++j) {
        route.flow = trips.amounts[k] * (choices.flows[j] / choices.demands[c]);
        if (choices.flows[j] > 0)
          emit(route, routes.trunks.columns_of(k), choices.links->columns_of(j));
      }
    }
  }
}

}  // namespace minty::traffic
