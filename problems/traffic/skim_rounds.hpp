#pragma once

// Internal.

#include "problems/traffic/results.hpp"

namespace minty::traffic {

/// Collective. `for_each_skim` in rounds of a few origins a rank, after each of which all ranks
/// call `end_round`. Taken round by round, and within a round rank by rank, the rows are in order.
void skim_in_rounds(const Comm& comm, const SkimInput& input,
                    const std::function<void(const SkimRow&)>& visit,
                    const std::function<void()>& end_round);

}  // namespace minty::traffic
