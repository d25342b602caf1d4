#include "problems/traffic/routes/generation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "minty/core/collective.hpp"
#include "problems/traffic/routes/saved_routes.hpp"

namespace minty::traffic {
namespace {

bool same_pairs(const Fleet& p, const Fleet& q) {
  return p.kind.name == q.kind.name && p.kind.closed_links == q.kind.closed_links &&
         std::ranges::equal(p.share.demand, q.share.demand,
                            [](const OriginDemand& a, const OriginDemand& b) {
                              return a.origin == b.origin && a.destinations == b.destinations;
                            });
}

}  // namespace

RouteGeneration::RouteGeneration(const Comm& communicator, Network roads,
                                 std::shared_ptr<const AggregateCosts> link_costs,
                                 std::vector<Fleet> classes)
    : comm(communicator),
      network(std::move(roads)),
      costs(std::move(link_costs)),
      fleets(std::move(classes)),
      variables(comm, costs->size()),
      loading(costs->size(), fleets.size()) {}

Pricing& RouteGeneration::pricing() {
  if (!routed_) throw Error::input("pairs can be priced only after a solve");
  return *pricing_;
}

std::int64_t RouteGeneration::count_pairs() const {
  std::int64_t pairs = 0;
  for (const Fleet& fleet : fleets) {
    for (const OriginDemand& trips : fleet.share.demand) pairs += std::ssize(trips.amounts);
  }
  return comm.total(pairs);
}

// The costs at so many times these volumes, or at the volumes themselves if those are undefined.
std::vector<double> RouteGeneration::foreseen_costs(std::span<const double> volumes,
                                                    double growth) const {
  std::vector<double> grown(volumes.begin(), volumes.end());
  for (double& volume : grown) volume *= growth;
  try {
    return checked_costs(comm, network, *costs, fleets, grown);
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::evaluation) throw;
    require_caught_by_all(comm);
  }
  return checked_costs(comm, network, *costs, fleets, volumes);
}

// Origins load in rounds. Each round sees the volumes of those before, as a sample of the whole.
void RouteGeneration::give_first_routes() {
  std::size_t origins = 0;
  // Of this rank's vehicles, by class.
  std::vector<std::vector<double>> flows;
  for (const Fleet& fleet : fleets) {
    origins = std::max(origins, fleet.share.demand.size());
    flows.push_back(fleet.store.trunk_flows(fleet.share.demand, costs->size()));
    fleet.store.choices.scatter(flows.back());
  }
  if (!pricing_) pricing_ = std::make_unique<Pricing>(network, origins);
  // A round has a cost in proportion to the links, and a gain in proportion to the pairs.
  const auto rounds = static_cast<std::size_t>(std::clamp<std::int64_t>(
      count_pairs() / std::ssize(fleets) / comm.size() / (costs->size() + 1), 4, 32));
  std::vector<std::vector<Unrouted>> unrouted(fleets.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    std::vector<double> volumes(costs->size());
    for (std::size_t k = 0; k < fleets.size(); ++k) {
      for (Index a = 0; a < costs->size(); ++a) volumes[a] += fleets[k].kind.pce * flows[k][a];
    }
    comm.sum(volumes);
    // The first samples are too uneven to be taken at full weight.
    const double growth = static_cast<double>(rounds + 2) / static_cast<double>(round + 2);
    const std::vector<double> common = foreseen_costs(volumes, served_ > 0 ? 1 : growth);
    for (std::size_t k = 0; k < fleets.size(); ++k) {
      Fleet& fleet = fleets[k];
      pricing_->complete(fleet.store, fleet.share.demand, fleet.charges.added_to(common), round,
                         rounds, flows[k], unrouted[k]);
    }
  }
  std::string lacking;
  for (std::size_t k = 0; k < fleets.size(); ++k) {
    const std::string own =
        describe_unrouted(comm, network, fleets[k].kind.name, std::move(unrouted[k]));
    if (!own.empty()) lacking += (lacking.empty() ? "there is no route for " : "; nor for ") + own;
  }
  if (!lacking.empty()) throw Error::infeasible(lacking);
  routed_ = true;
}

// States the stores' choices as the solver's problem.
void RouteGeneration::present() {
  release_variables();
  for (Fleet& fleet : fleets) fleet.pool_choices(comm, costs->size());
  variables = Variables(comm, fleets);
}

// Makes room.
void RouteGeneration::release_variables() {
  variables = Variables(comm, costs->size());
  for (Fleet& fleet : fleets) fleet.pool = ChoicePool(comm);
}

// A route that saves little beside the last gap can wait, and one that saves only rounding is no
// better. So can a route for few trips, which would likely be replaced before it mattered.
Margin RouteGeneration::margin(const Loading& now) const {
  const double share = 0.3 * std::min(0.3, loading.gap);
  const double mean = now.perceived_total / std::max(1.0, static_cast<double>(count_pairs()));
  return {std::max(4e-15, share), share * mean};
}

// The best point's routes are copied only once a worse point follows it.
void RouteGeneration::keep_last_if_best(double gap,
                                        const std::vector<std::vector<double>>& last_flows) {
  if (gap < least_gap_) {
    least_gap_ = gap;
    best_.reset();
  } else if (!best_) {
    best_ = {{}, loading};
    for (std::size_t k = 0; k < fleets.size(); ++k) {
      best_->stores.emplace_back(fleets[k].store).choices.flows = last_flows[k];
    }
  }
}

double RouteGeneration::regenerate(Vector& x) {
  if (!routed_) {
    give_first_routes();
    present();
    x = point();
  }
  std::vector<std::vector<double>> last_flows;
  for (const Fleet& fleet : fleets) last_flows.push_back(fleet.store.choices.flows);
  const std::vector<double> last_x = solver_flows(fleets);
  take_flows(x.local(), fleets);
  std::optional<Loading> now;
  try {
    now.emplace(comm, network, *costs, fleets);
  } catch (const Error&) {
    // The routes must go on describing `loading`.
    take_flows(last_x, fleets);
    throw;
  }
  release_variables();
  const Margin least_saving = margin(*now);
  std::vector<Prices> prices;
  long double own_least_cost = 0;
  for (const Fleet& fleet : fleets) {
    prices.push_back(pricing_->price(fleet.store, fleet.share.demand,
                                     fleet.charges.added_to(now->perceived_costs), least_saving));
    own_least_cost += prices.back().least_cost;
  }
  const double total = now->perceived_total;
  const double least_cost = comm.sum(static_cast<double>(own_least_cost));
  now->gap = total > 0 ? std::abs(total - least_cost) / total : 0;
  keep_last_if_best(now->gap, last_flows);
  loading = std::move(*now);
  for (std::size_t k = 0; k < fleets.size(); ++k) {
    fleets[k].store.revise(network, fleets[k].share.demand, prices[k].keep,
                           std::move(prices[k].found));
  }
  present();
  x = point();
  return loading.gap;
}

void RouteGeneration::restore_best(Vector& x) {
  if (best_) {
    for (std::size_t k = 0; k < fleets.size(); ++k) fleets[k].store = std::move(best_->stores[k]);
    loading = std::move(best_->loading);
    best_.reset();
    present();
  }
  least_gap_ = kInfinity;
  x = point();
}

std::int64_t RouteGeneration::start_from(const std::function<void(const RouteVisitor&)>& list) {
  std::vector<SavedRoutes> saved;
  for (const Fleet& fleet : fleets) saved.emplace_back(network, fleet);
  const auto add = [&](const Route& route) {
    const int k = route.vehicle_class;
    if (k >= 0 && k < std::ssize(saved)) saved[k].add(route);
  };
  comm.together([&] { list(add); }, Error::Kind::input);
  release_variables();
  std::int64_t served = 0;
  for (std::size_t k = 0; k < fleets.size(); ++k) {
    fleets[k].store = saved[k].take();
    served += saved[k].pairs_served();
  }
  served_ = comm.total(served);
  routed_ = false;
  least_gap_ = kInfinity;
  best_.reset();
  // Near an equilibrium, every saving counts.
  loading.gap = served_ > 0 ? 0 : kInfinity;
  return served_;
}

void RouteGeneration::replace_fleets(std::vector<Fleet> next) {
  std::vector<Fleet> last = std::exchange(fleets, std::move(next));
  least_gap_ = kInfinity;
  best_.reset();
  if (comm.all(routed_ && std::ranges::equal(last, fleets, same_pairs))) {
    for (std::size_t k = 0; k < fleets.size(); ++k) {
      fleets[k].store = std::move(last[k].store);
      fleets[k].store.rescale(fleets[k].share.demand);
    }
    return present();
  }
  if (fleets.size() != last.size()) loading = Loading(costs->size(), fleets.size());
  start_from([&](const RouteVisitor& add) {
    for (int k = 0; k < std::ssize(fleets); ++k) {
      auto from = std::ranges::find_if(
          last, [&](const Fleet& fleet) { return fleet.kind.name == fleets[k].kind.name; });
      if (last.size() == 1) from = last.begin();
      if (from == last.end()) continue;
      hand_over(comm, network, from->store, from->share.demand, fleets[k].share.demand,
                [&](Route route) {
                  route.vehicle_class = k;
                  add(route);
                });
    }
  });
}

}  // namespace minty::traffic
