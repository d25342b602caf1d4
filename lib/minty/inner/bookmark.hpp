#pragma once

// Internal. An affine problem is solved in one Newton step, so its checkpoints come from within the
// inner solver.

#include <functional>
#include <optional>
#include <vector>

#include "minty/linalg/vector.hpp"

namespace minty {

/// One number for each variable, and one for each row.
struct PerPair {
  Vector variables;
  Vector rows;
};

/// An iterate of the interior-point method, in the problem's own units. From x and y alone, that
/// method would take about as long as from nothing.
struct InteriorIterate {
  enum Part { kPoint, kLowerSlack, kLowerDual, kUpperSlack, kUpperDual, kParts };

  /// The root of the complementarity at which the path began.
  double size = 0;
  /// By Part. A bound that is absent or is an equation has zeros.
  std::vector<PerPair> parts;
};

/// How far the step has come.
struct Midway {
  /// x and y of least residual.
  PerPair best;
  double residual = kInfinity;
  std::optional<InteriorIterate> iterate;
  /// Whether the solve is about to stop.
  bool last = false;
};

namespace detail {

/// Both functions are collective.
struct Bookmark {
  std::function<bool()> is_due;
  std::function<void(Midway)> save;
  /// Where to go on. The step that does so takes it away.
  std::optional<InteriorIterate> saved;
};

}  // namespace detail
}  // namespace minty
