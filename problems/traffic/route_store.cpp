#include "problems/traffic/route_store.hpp"

#include <algorithm>
#include <utility>

namespace minty::traffic {
namespace {

// One revision of the choices, from the old table to a new one.
class Revision {
 public:
  Revision(const Choices& old, const std::vector<bool>& keep, Index links)
      : old_(old), keep_(keep), builder_(links), successor_(old.size(), -1) {}

  // Moves the pairs that get no new route, choice by choice. `staying` is their demand.
  void carry_over(const std::vector<double>& staying) {
    for (Index c = 0; c < old_.size(); ++c) {
      if (staying[c] > 0) {
        start_from(c, {});
        successor_[c] = builder_.finish(staying[c], settled_.column);
      }
      settled_.end_row();
    }
  }

  void revise(const OriginDemand& trips, const NewRoutes& found, OriginRoutes& routes) {
    SparseRows& trunks = scratch_;
    trunks.start.resize(1);
    trunks.column.clear();
    Index next = 0;
    for (Index k = 0; k < routes.trunks.rows(); ++k) {
      const std::span<const Index> trunk = routes.trunks.columns_of(k);
      Index& choice = routes.choice[k];
      if (next < found.links.rows() && found.pairs[next] == k) {
        start_from(choice, trunk);
        builder_.add_option(found.links.columns_of(next++), {}, 0);
        choice = builder_.finish(trips.amounts[k], trunks.column);
      } else {
        trunks.column.insert(trunks.column.end(), trunk.begin(), trunk.end());
        if (choice >= 0) {
          const std::span<const Index> settled = settled_.columns_of(choice);
          trunks.column.insert(trunks.column.end(), settled.begin(), settled.end());
          choice = successor_[choice];
        }
      }
      trunks.end_row();
    }
    routes.trunks = trunks;
  }

  Choices take() { return builder_.take(); }

 private:
  void start_from(Index choice, std::span<const Index> trunk) {
    builder_.clear();
    if (choice < 0) return builder_.add_option(trunk, {}, 1);
    for (Index j = old_.starts[choice]; j < old_.starts[choice + 1]; ++j) {
      if (!keep_[j]) continue;
      builder_.add_option(trunk, old_.links->columns_of(j), old_.flows[j] / old_.demands[choice]);
    }
  }

  const Choices& old_;
  const std::vector<bool>& keep_;
  ChoiceBuilder builder_;
  // For each old choice: what it becomes, and the links that are no longer in question.
  std::vector<Index> successor_;
  SparseRows settled_;
  SparseRows scratch_;
};

}  // namespace

std::vector<double> RouteStore::trunk_flows(const Demand& demand, Index links) const {
  std::vector<double> flows(links);
  for (std::size_t o = 0; o < origins.size(); ++o) {
    const SparseRows& trunks = origins[o].trunks;
    for (Index k = 0; k < trunks.rows(); ++k) trunks.scatter(k, demand[o].amounts[k], flows);
  }
  return flows;
}

void RouteStore::set_flows(std::span<const double> flows) {
  std::copy(flows.begin(), flows.end(), choices.flows.begin());
  for (Index c = 0; c < choices.size(); ++c) {
    const auto begin = choices.flows.begin() + choices.starts[c];
    const auto end = choices.flows.begin() + choices.starts[c + 1];
    double missing = choices.demands[c];
    for (auto flow = begin; flow != end; ++flow) missing -= *flow;
    *std::max_element(begin, end) += missing;
  }
}

void RouteStore::revise(const Demand& demand, Index links, const std::vector<bool>& keep,
                        std::vector<NewRoutes> found) {
  std::vector<double> staying(choices.size());
  for (std::size_t o = 0; o < origins.size(); ++o) {
    auto next = found[o].pairs.begin();
    for (Index k = 0; k < origins[o].trunks.rows(); ++k) {
      if (next != found[o].pairs.end() && *next == k) {
        ++next;
      } else if (origins[o].choice[k] >= 0) {
        staying[origins[o].choice[k]] += demand[o].amounts[k];
      }
    }
  }
  Revision revision(choices, keep, links);
  revision.carry_over(staying);
  for (std::size_t o = 0; o < origins.size(); ++o) {
    revision.revise(demand[o], std::exchange(found[o], {}), origins[o]);
  }
  choices = revision.take();
}

}  // namespace minty::traffic
