#pragma once

// Internal.

#include "minty/methods/run.hpp"
#include "minty/problem/aggregate_problem.hpp"

namespace minty {

/// Cyclic decomposition of an AggregateProblem. One block at a time, it shifts each option's share
/// to the block's cheapest option by a diagonal Newton step, and updates the costs that changed.
///
/// Each rank sweeps against its own copy of the aggregates. The changes are then summed, under one
/// line search.
///
/// Sweeps until the excess, Σ x_j (cost of j − least cost in j's block), is 3% of its first value,
/// or `most` times. Returns the share of the excess that is left. Collective.
double sweep_blocks(Run& run, const AggregateProblem& problem, Point& at, int most);

}  // namespace minty
