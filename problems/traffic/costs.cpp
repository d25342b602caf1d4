#include "problems/traffic/costs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace minty::traffic {
namespace {

// load^(power − 1), without std::pow for the usual powers. Below a power of 1 it is infinite at
// zero, so it is taken at a small load there.
double reduced_power(double load, double power) {
  if (power == 4) return load * load * load;
  if (power == 1) return 1;
  if (power == 2) return load;
  if (power == 1.5) return std::sqrt(load);
  return std::pow(power < 1 && load == 0 ? 1e-12 : load, power - 1);
}

void require_positive(double value, const char* name) {
  if (value > 0 && value < kInfinity) return;
  throw Error::input(fmt::format("the {} must be a positive number, not {}", name, value));
}

std::string describe(const Network& network, const Link& link) {
  return fmt::format("link {}, from node {} to node {},",
                     network.place_of(static_cast<Index>(&link - network.links.data())) + 1,
                     network.node_name(link.tail), network.node_name(link.head));
}

double fixed_cost(const Link& link, const CostOptions& options) {
  return link.free_flow_time + options.toll_weight * link.toll +
         options.distance_weight * link.length;
}

}  // namespace

BprCosts::BprCosts(const Network& network, const CostOptions& options) {
  require_positive(options.period, "period");
  for (const Link& link : network.links) {
    Term term = {fixed_cost(link, options), link.free_flow_time * link.b,
                 1 / (options.period * link.capacity), link.power, link.preload};
    if (term.power == 0 || term.factor == 0) term = {term.fixed + term.factor, 0, 0, 1, 0};
    if (!(term.fixed >= 0 && term.fixed < kInfinity)) {
      throw Error::input(
          fmt::format("{} costs {} when empty: costs must be finite and not negative",
                      describe(network, link), term.fixed));
    }
    if (!(term.factor >= 0 && term.power > 0 && term.per_capacity >= 0) ||
        !std::isfinite(term.factor + term.power + term.per_capacity)) {
      throw Error::input(describe(network, link) +
                         " needs a positive capacity, and a B and a power that are not negative");
    }
    if (!(link.preload >= 0 && link.preload < kInfinity)) {
      throw Error::input(describe(network, link) + " needs a finite preload of 0 or more");
    }
    links_.push_back(term);
  }
}

void BprCosts::update(std::span<const Index> changed, std::span<const double> v,
                      std::span<double> cost, std::span<double> slope) const {
  for (const Index a : changed) {
    const Term& term = links_[a];
    // Rounding can leave a flow just below zero.
    const double load = (std::max(v[a], 0.0) + term.preload) * term.per_capacity;
    const double rise = term.factor * reduced_power(load, term.power);
    cost[a] = term.fixed + rise * load;
    slope[a] = rise * term.power * term.per_capacity;
  }
}

SparseRows BprCosts::jacobian(std::span<const double> v) const {
  std::vector<double> cost(size());
  std::vector<double> slope(size());
  update_all(v, cost, slope);
  SparseRows rows;
  for (Index a = 0; a < size(); ++a) {
    rows.add(a, slope[a]);
    rows.end_row();
  }
  return rows;
}

double BprCosts::objective(std::span<const double> v) const {
  long double sum = 0;
  for (Index a = 0; a < size(); ++a) {
    const Term& term = links_[a];
    const auto integral = [&](double flow) {
      return flow * term.factor * std::pow(flow * term.per_capacity, term.power) / (term.power + 1);
    };
    sum +=
        v[a] * term.fixed + integral(std::max(v[a], 0.0) + term.preload) - integral(term.preload);
  }
  return static_cast<double>(sum);
}

PriorityCosts::PriorityCosts(const Network& network, const CostOptions& options,
                             double minor_capacity)
    : bpr_(network, options), per_minor_capacity_(1 / (options.period * minor_capacity)) {
  require_positive(minor_capacity, "minor capacity");
  const std::vector<Link>& links = network.links;
  std::vector<std::vector<Index>> entering(network.nodes());
  for (Index a = 0; a < size(); ++a) {
    if (links[a].type != 0) entering[links[a].head].push_back(a);
  }
  std::vector<Entry> reversed;
  for (Index a = 0; a < size(); ++a) {
    fixed_.push_back(fixed_cost(links[a], options));
    if (links[a].type == 0) {
      load_.add(a, per_minor_capacity_);
      for (const Index p : entering[links[a].head]) {
        if (!(links[p].capacity > 0)) {
          throw Error::input(describe(network, links[p]) +
                             " has priority at a junction, so it needs a positive capacity");
        }
        load_.add(p, 1 / (options.period * links[p].capacity));
        reversed.push_back({p, a, 1});
      }
    }
    load_.end_row();
  }
  dependents_ = SparseRows::from_entries(size(), reversed);
  std::vector<double> preloads(links.size());
  std::ranges::transform(links, preloads.begin(), &Link::preload);
  for (Index a = 0; a < size(); ++a) preloads_.push_back(load_.dot(a, preloads));
}

void PriorityCosts::update_minor(Index link, std::span<const double> v, std::span<double> cost,
                                 std::span<double> slope) const {
  // ln(1 + e^z) and its derivative, in forms that cannot overflow.
  const double z = kTheta * kSteepness * (load_.dot(link, v) + preloads_[link] - 1);
  const double small = std::exp(-std::abs(z));
  cost[link] = fixed_[link] + (std::max(z, 0.0) + std::log(1 + small)) / kTheta;
  slope[link] = kSteepness * per_minor_capacity_ * (z > 0 ? 1 : small) / (1 + small);
}

void PriorityCosts::update(std::span<const Index> changed, std::span<const double> v,
                           std::span<double> cost, std::span<double> slope) const {
  bpr_.update(changed, v, cost, slope);
  for (const Index a : changed) {
    if (!load_.columns_of(a).empty()) update_minor(a, v, cost, slope);
    for (const Index minor : dependents_.columns_of(a)) update_minor(minor, v, cost, slope);
  }
}

void PriorityCosts::update_all(std::span<const double> v, std::span<double> cost,
                               std::span<double> slope) const {
  bpr_.update_all(v, cost, slope);
  for (Index a = 0; a < size(); ++a) {
    if (!load_.columns_of(a).empty()) update_minor(a, v, cost, slope);
  }
}

SparseRows PriorityCosts::jacobian(std::span<const double> v) const {
  std::vector<double> cost(size());
  std::vector<double> slope(size());
  update_all(v, cost, slope);
  SparseRows rows;
  for (Index a = 0; a < size(); ++a) {
    if (load_.columns_of(a).empty()) rows.add(a, slope[a]);
    for (std::size_t k = load_.start[a]; k < load_.start[a + 1]; ++k) {
      rows.add(load_.column[k], slope[a] / per_minor_capacity_ * load_.value[k]);
    }
    rows.end_row();
  }
  return rows;
}

}  // namespace minty::traffic
