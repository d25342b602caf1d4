#pragma once

// Internal. What the interior-point method holds, and its form for checkpoints.

#include <span>

#include "minty/inner/interior/iterate.hpp"
#include "minty/inner/kkt/kkt_problem.hpp"

namespace minty {

/// One finite bound of a pair. At the solution, slack = sign (value − bound), the pair's force is
/// the sum of sign · dual over its bounds, and slack · dual = 0.
struct PairBound {
  Index pair;
  double sign;
  double at;
  double slack = 1;
  double dual = 1;
  /// The change of slack · dual at which the steps aim.
  double change = 0;
  double slack_step = 0;
  double dual_step = 0;
};

/// All of this rank's, but those of equations.
std::vector<PairBound> finite_bounds(const KktProblem& problem);

/// The parts of an InteriorIterate.
std::vector<PerPair> export_iterate(const KktProblem& problem, const Vector& w,
                                    std::span<const PairBound> bounds);
/// Sets the slacks and the duals from such parts, and returns w.
Vector import_iterate(const KktProblem& problem, std::span<const PerPair> parts,
                      std::span<PairBound> bounds);

}  // namespace minty
