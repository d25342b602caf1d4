#pragma once

#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// One rank's origins. All origins are cut into short runs of about equal work, which are dealt to
/// the ranks in turn. Work that cannot be foreseen, such as a congested district, then spreads
/// evenly too.
struct OriginShare {
  /// Takes this rank's part of `all`. Not collective.
  OriginShare(const Comm& comm, const Network& network, const Demand& all);

  /// The same on every rank.
  int rounds() const { return static_cast<int>(round_starts.size()) - 1; }

  Demand demand;
  /// The run dealt in round r is the origins from `round_starts[r]` up to `round_starts[r + 1]`.
  std::vector<std::size_t> round_starts;
};

}  // namespace minty::traffic
