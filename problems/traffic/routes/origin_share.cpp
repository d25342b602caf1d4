#include "problems/traffic/routes/origin_share.hpp"

#include <algorithm>
#include <numeric>

#include "problems/traffic/shortest/shortest_paths.hpp"

namespace minty::traffic {

OriginShare::OriginShare(const Comm& comm, const Network& network, const Demand& all) {
  // An origin's work is its search, and then its pairs' routes.
  const auto work = [&](const OriginDemand& trips) {
    if (trips.amounts.empty()) return 0.0;
    return static_cast<double>(network.links.size()) / 100 +
           static_cast<double>(trips.amounts.size());
  };
  double total = 0;
  for (const OriginDemand& trips : all) total += work(trips);
  const auto ranks = static_cast<std::size_t>(comm.size());
  const std::size_t runs = ranks * std::max<std::size_t>(1, all.size() / (kBatch * ranks));
  round_starts.resize(runs / ranks + 1);
  double before = 0;
  for (const OriginDemand& trips : all) {
    if (trips.amounts.empty()) continue;
    const double middle = (before + work(trips) / 2) / total;
    const auto run = static_cast<std::size_t>(middle * static_cast<double>(runs));
    before += work(trips);
    if (static_cast<int>(run % ranks) != comm.rank()) continue;
    demand.push_back(trips);
    ++round_starts[run / ranks + 1];
  }
  std::partial_sum(round_starts.begin(), round_starts.end(), round_starts.begin());
}

}  // namespace minty::traffic
