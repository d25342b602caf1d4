#include <algorithm>
#include <bit>
#include <deque>

#include "problems/traffic/files/zoning.hpp"

namespace minty::traffic {
namespace {

constexpr std::size_t kOriginsAtOnce = 64;

}  // namespace

Detours::Detours(const NetworkFile& file, const Zoning& zoning)
    : zoning_(zoning), heads_(file.network.nodes()) {
  for (std::size_t a = 0; a < file.network.links.size(); ++a) {
    const Link& link = file.network.links[a];
    if (file.keeps(a)) heads_[link.tail].push_back(link.head);
  }
}

std::vector<std::uint64_t> Detours::reach(std::span<const Index> origins,
                                          const std::vector<bool>& closed) const {
  std::vector<std::uint64_t> seen(heads_.size());
  std::vector<bool> queued(heads_.size());
  std::deque<Index> queue;
  const auto spread = [&](Index node, std::uint64_t bits) {
    for (const Index head : heads_[node]) {
      if ((bits & ~seen[head]) == 0) continue;
      seen[head] |= bits;
      if (queued[head] || (!closed.empty() && closed[head])) continue;
      queued[head] = true;
      queue.push_back(head);
    }
  };
  for (std::size_t k = 0; k < origins.size(); ++k) {
    for (const Index node : zoning_.zones[origins[k]].nodes) spread(node, std::uint64_t{1} << k);
  }
  for (; !queue.empty(); queue.pop_front()) {
    queued[queue.front()] = false;
    spread(queue.front(), seen[queue.front()]);
  }
  std::vector<std::uint64_t> reached(zoning_.zones.size());
  for (std::size_t z = 0; z < reached.size(); ++z) {
    for (const Index node : zoning_.zones[z].nodes) reached[z] |= seen[node];
  }
  for (std::size_t k = 0; k < origins.size(); ++k) reached[origins[k]] &= ~(std::uint64_t{1} << k);
  return reached;
}

double Detours::share_cut_off(const std::vector<bool>& closed) const {
  const std::size_t zones = zoning_.zones.size();
  std::vector<Index> origins(std::min(zones, kOriginsAtOnce));
  for (std::size_t k = 0; k < origins.size(); ++k) {
    origins[k] = static_cast<Index>(k * zones / origins.size());
  }
  const auto count_pairs = [&](const std::vector<bool>& barred) {
    double pairs = 0;
    for (const std::uint64_t bits : reach(origins, barred)) pairs += std::popcount(bits);
    return pairs;
  };
  const double open = count_pairs({});
  return open == 0 ? 0 : 1 - count_pairs(closed) / open;
}

std::int64_t Detours::trips_cut_off(const std::vector<bool>& closed,
                                    std::span<const TripTable> trips) const {
  std::int64_t lost = 0;
  for (std::size_t t = 0; t < trips.size(); ++t) {
    const std::vector<Index>& places = zoning_.places[t];
    for (std::size_t next = 0; next < places.size();) {
      std::vector<Index> origins;
      std::vector<const OriginDemand*> rows;
      for (; next < places.size() && origins.size() < kOriginsAtOnce; ++next) {
        if (trips[t].zones[next].trips.amounts.empty()) continue;
        origins.push_back(places[next]);
        rows.push_back(&trips[t].zones[next].trips);
      }
      const std::vector<std::uint64_t> barred = reach(origins, closed);
      std::vector<std::uint64_t> open;
      for (std::size_t k = 0; k < rows.size(); ++k) {
        for (const Index destination : rows[k]->destinations) {
          if ((barred[places[destination]] >> k & 1) != 0) continue;
          if (open.empty()) open = reach(origins, {});
          lost += static_cast<std::int64_t>(open[places[destination]] >> k & 1);
        }
      }
    }
  }
  return lost;
}

}  // namespace minty::traffic
