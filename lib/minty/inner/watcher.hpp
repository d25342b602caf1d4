#pragma once

// Internal. An affine problem is solved in one Newton step, so whoever saves or shows its progress
// must look within the inner solver.

#include <functional>
#include <optional>

#include "minty/inner/interior/iterate.hpp"

namespace minty {

class KktProblem;
struct InnerContext;

/// An inner solve between two iterations. The functions are collective, and cost nothing unless
/// they are called.
struct InnerView {
  /// Whether this one solve is the user's whole problem.
  bool whole = false;
  /// Whether a stop is about to end it.
  bool last = false;
  /// The x and y that are best so far, and their natural residual.
  std::function<PerPair()> best;
  double residual = kInfinity;
  /// Empty unless the interior-point method is at work.
  std::function<InteriorIterate()> iterate = {};
};

/// Sees the inner solvers at work, which do not know what it does. Calls are collective.
class Watcher {
 public:
  virtual ~Watcher() = default;

  virtual void see(const InnerView& view) = 0;
  /// Not collective, and called far more often: within linear solves, and on coarser grids too.
  virtual void pulse(const InnerContext& /*context*/) {}
  /// A stop has ended the solve of the whole problem, so the last iterate seen is still of use.
  virtual void cut_short() {}
  /// Gives away an iterate seen in an earlier run, from which the solve of the whole problem goes
  /// on.
  virtual std::optional<InteriorIterate> take_earlier() { return std::nullopt; }
};

/// Collective. Shows the solve of `problem` to the watcher of its context, if there is one.
void show(const KktProblem& problem, std::function<InteriorIterate()> iterate = {},
          bool last = false);

}  // namespace minty
