#pragma once

// Internal.

#include <map>
#include <string>
#include <vector>

#include "minty/linalg/pair_layout.hpp"

namespace minty {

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

}  // namespace minty
