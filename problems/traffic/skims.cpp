#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "problems/traffic/charges.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"
#include "problems/traffic/skim_rounds.hpp"

namespace minty::traffic {
namespace {

void require_one_per_link(const Network& network, std::span<const double> values,
                          const char* noun) {
  if (values.size() == network.links.size()) return;
  throw Error::input(fmt::format("the network has {} links, but {} {} were given",
                                 network.links.size(), values.size(), noun));
}

// The choice of search settles ties between routes, so it must not depend on the number of ranks.
std::unique_ptr<ShortestPaths> paths_between(const Network& network, std::span<const Zone> zones) {
  for (const Zone& zone : zones) {
    if (zone.node < 0 || zone.node >= network.nodes()) {
      throw Error::input(fmt::format("zone '{}' is at no node of the network", zone.name));
    }
  }
  return shortest_paths(network, zones.size());
}

class Skimmer {
 public:
  explicit Skimmer(const SkimInput& input)
      : input_(input),
        paths_(paths_between(input.network, input.zones)),
        after_(input.network.links.size()),
        cost_(input.zones.size()),
        time_(cost_),
        distance_(cost_) {
    require_one_per_link(input.network, input.link_costs, "costs");
    require_one_per_link(input.network, input.link_times, "times");
  }

  void set_class(std::size_t k) {
    class_ = k;
    const VehicleClass plain;
    const VehicleClass& vehicles = input_.classes.empty() ? plain : input_.classes[k];
    const std::string whom = vehicles.name.empty() ? "" : " for class '" + vehicles.name + "'";
    const std::vector<Link>& links = input_.network.links;
    for (const Index a : vehicles.closed_links) {
      if (a < 0 || a >= std::ssize(links)) {
        throw Error::input(fmt::format("there is no link at position {} to close{}", a, whom));
      }
    }
    link_costs_ = Charges(input_.network, vehicles).added_to(input_.link_costs);
    steps_.clear();
    for (std::size_t a = 0; a < links.size(); ++a) {
      const Sums step = {link_costs_[a], input_.link_times[a], links[a].length};
      if (step.cost != kInfinity && !(step.cost >= 0 && step.time >= 0)) {
        throw Error::input(fmt::format("{} has cost {} and time {}{}: skims need both at least 0",
                                       input_.network.link_name(static_cast<Index>(a)), step.cost,
                                       step.time, whom));
      }
      steps_.push_back(step);
    }
    paths_->set_costs(link_costs_);
  }

  // Visits the rows of the batch of zones that starts at `first`, which may be beyond the last.
  void skim(std::size_t first, const std::function<void(const SkimRow&)>& visit) {
    const std::span<const Zone> zones = input_.zones;
    std::vector<Index> origins;
    for (std::size_t o = first; o < std::min(first + kBatch, zones.size()); ++o) {
      origins.push_back(zones[o].node);
    }
    if (origins.empty()) return;
    paths_->search(origins);
    for (int lane = 0; lane < std::ssize(origins); ++lane) {
      for (std::size_t d = 0; d < zones.size(); ++d) {
        const Sums sums = zones[d].node == origins[lane] ? Sums() : follow(lane, zones[d].node);
        cost_[d] = sums.cost;
        time_[d] = sums.time;
        distance_[d] = sums.distance;
      }
      visit({class_, first + lane, cost_, time_, distance_});
    }
  }

 private:
  struct Sums {
    double cost = 0;
    double time = 0;
    double distance = 0;
  };

  // The cost is summed anew, so that without weights it equals the time to the last bit.
  Sums follow(int lane, Index destination) {
    if (paths_->distance(lane, destination) == kInfinity) return {kInfinity, kInfinity, kInfinity};
    const Index before = paths_->extend(lane, destination, route_);
    Sums sums = before < 0 ? Sums() : after_[before];
    for (const Index a : route_) {
      sums.cost += steps_[a].cost;
      sums.time += steps_[a].time;
      sums.distance += steps_[a].distance;
      after_[a] = sums;
    }
    return sums;
  }

  const SkimInput& input_;
  std::unique_ptr<ShortestPaths> paths_;
  std::size_t class_ = 0;
  std::vector<double> link_costs_;
  std::vector<Sums> steps_;
  // By link: the sums up to its end, on the present origin's routes so far.
  std::vector<Sums> after_;
  std::vector<Index> route_;
  std::vector<double> cost_;
  std::vector<double> time_;
  std::vector<double> distance_;
};

}  // namespace

std::vector<double> link_times(const Network& network, std::span<const double> link_costs,
                               const CostOptions& options) {
  require_one_per_link(network, link_costs, "costs");
  std::vector<double> times(link_costs.size());
  for (std::size_t a = 0; a < times.size(); ++a) {
    const Link& link = network.links[a];
    const double charge = options.toll_weight * link.toll + options.distance_weight * link.length;
    times[a] = std::max(link_costs[a] - charge, 0.0);
  }
  return times;
}

void skim_in_rounds(const Comm& comm, const SkimInput& input,
                    const std::function<void(const SkimRow&)>& visit,
                    const std::function<void()>& end_round) {
  std::optional<Skimmer> skimmer;
  comm.together([&] { skimmer.emplace(input); });
  for (std::size_t k = 0; k < std::max<std::size_t>(input.classes.size(), 1); ++k) {
    comm.together([&] { skimmer->set_class(k); });
    for (std::size_t first = 0; first < input.zones.size(); first += kBatch * comm.size()) {
      comm.together([&] { skimmer->skim(first + kBatch * comm.rank(), visit); });
      end_round();
    }
  }
}

void for_each_skim(const Comm& comm, const SkimInput& input,
                   const std::function<void(const SkimRow&)>& visit) {
  skim_in_rounds(comm, input, visit, [] {});
}

}  // namespace minty::traffic
