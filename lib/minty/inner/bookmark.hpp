#pragma once

// Internal. An affine problem is solved in one Newton step, so its checkpoints come from within the
// inner solver.

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "minty/linalg/vector.hpp"

namespace minty {

/// One number for each variable, and one for each row.
struct PerPair {
  Vector variables;
  Vector rows;
};

/// All that the interior-point method needs to go on as if it had never stopped. From x and y alone
/// it would take about as long as from nothing, and may fail where the whole path succeeds.
struct InteriorIterate {
  /// The origin is where the step began.
  enum Part { kOrigin, kPoint, kLowerSlack, kLowerDual, kUpperSlack, kUpperDual, kParts };

  /// Its counters and thresholds.
  std::map<std::string, double> numbers;
  /// By Part, in the problem's own units. A bound that is absent or is an equation has zeros.
  std::vector<PerPair> parts;
};

/// How far the step has come.
struct Midway {
  /// x and y of least residual.
  PerPair best;
  double residual = kInfinity;
  std::optional<InteriorIterate> iterate;
};

namespace detail {

/// The functions are collective.
struct Bookmark {
  std::function<bool()> is_due;
  std::function<void(Midway)> save;
  /// Told that a stop has cut the step short, so that the last iterate saved is still of use.
  std::function<void()> cut_short;
  /// Where to go on. The step that does so takes it away.
  std::optional<InteriorIterate> saved;
};

}  // namespace detail
}  // namespace minty
