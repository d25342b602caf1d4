#include <algorithm>

#include "problems/traffic/costs.hpp"

// For a link with a time of its own, of slope s at the load w = v + preload:
//
//     m = c + v s,    ∂m/∂v = s (2 + (power − 1) v / w)
//
// For a link a that yields, with the time f(x) at x = Σ L_p v_p over its junction's links, the
// total v_a f(x) adds v_a f′ L_p to each m_p.

namespace minty::traffic {

MarginalCosts::MarginalCosts(const Network& network, const CostOptions& options)
    : actual_(std::make_unique<BprCosts>(network, options)) {
  for (Index a = 0; a < std::ssize(network.links); ++a) {
    links_.push_back({network.links[a].power, network.links[a].preload, 0, false, a});
    junctions_.column.push_back(a);
    junctions_.end_row();
  }
}

MarginalCosts::MarginalCosts(const Network& network, const CostOptions& options,
                             double minor_capacity)
    : actual_(std::make_unique<PriorityCosts>(network, options, minor_capacity)) {
  std::vector<bool> has_minor(network.nodes());
  for (const Link& link : network.links)
    has_minor[link.head] = has_minor[link.head] || link.type == 0;
  std::vector<Entry> members;
  for (Index a = 0; a < std::ssize(network.links); ++a) {
    const Link& link = network.links[a];
    const bool yields = link.type == 0;
    const double weight =
        has_minor[link.head] ? 1 / (options.period * (yields ? minor_capacity : link.capacity)) : 0;
    const Index junction = has_minor[link.head] ? link.head : network.nodes() + a;
    links_.push_back({link.power, link.preload, weight, yields, junction});
    members.push_back({junction, a, 1});
  }
  junctions_ = SparseRows::from_entries(network.nodes() + std::ssize(links_), members);
}

// The slope of a link that yields is b σ L_a, with the logistic σ, and f″ = θ b f′ (1 − σ).
MarginalCosts::Bend MarginalCosts::bend_of(Index minor, double slope) const {
  const double first = slope / links_[minor].weight;
  return {first, PriorityCosts::kTheta * first * (PriorityCosts::kSteepness - first)};
}

void MarginalCosts::add_margins(std::span<const Index> junction, std::span<const double> v,
                                std::span<double> cost, std::span<double> slope) const {
  Bend sum = {0, 0};
  for (const Index a : junction) {
    const Term& term = links_[a];
    if (!term.yields) continue;
    const double flow = std::max(v[a], 0.0);
    const Bend bend = bend_of(a, slope[a]);
    sum = {sum.first + flow * bend.first, sum.second + flow * bend.second};
    cost[a] += flow * slope[a];
    slope[a] = 2 * slope[a] + flow * bend.second * term.weight * term.weight;
  }
  for (const Index a : junction) {
    const Term& term = links_[a];
    if (term.yields) continue;
    const double flow = std::max(v[a], 0.0);
    const double share = term.preload > 0 ? flow / (flow + term.preload) : 1;
    cost[a] += flow * slope[a] + term.weight * sum.first;
    slope[a] = slope[a] * (2 + (term.power - 1) * share) + term.weight * term.weight * sum.second;
  }
}

void MarginalCosts::update(std::span<const Index> changed, std::span<const double> v,
                           std::span<double> cost, std::span<double> slope) const {
  for (const Index a : changed) {
    const std::span<const Index> junction = junctions_.columns_of(links_[a].junction);
    actual_->update(junction, v, cost, slope);
    add_margins(junction, v, cost, slope);
  }
}

SparseRows MarginalCosts::jacobian(std::span<const double> v) const {
  std::vector<double> cost(size());
  std::vector<double> slope(size());
  std::vector<double> actual_slope(size());
  update_all(v, cost, slope);
  actual_->update_all(v, cost, actual_slope);
  std::vector<Entry> entries;
  for (Index a = 0; a < size(); ++a) {
    entries.push_back({a, a, slope[a]});
    if (!links_[a].yields) continue;
    const auto [first, second] = bend_of(a, actual_slope[a]);
    const double curvature = std::max(v[a], 0.0) * second;
    const std::span<const Index> junction = junctions_.columns_of(links_[a].junction);
    for (const Index p : junction) {
      if (links_[p].yields) continue;
      const double across = links_[p].weight * (first + curvature * links_[a].weight);
      entries.insert(entries.end(), {{a, p, across}, {p, a, across}});
      for (const Index q : junction) {
        if (q == p || links_[q].yields) continue;
        entries.push_back({p, q, curvature * links_[p].weight * links_[q].weight});
      }
    }
  }
  return SparseRows::from_entries(size(), entries).canonical();
}

}  // namespace minty::traffic
