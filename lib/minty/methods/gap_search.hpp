#pragma once

// Internal.

#include <functional>

#include "minty/merit/regularized_gap.hpp"
#include "minty/methods/run.hpp"

namespace minty {

/// A point on a line, with its gap. Its multipliers are the gap's.
struct Trial {
  double length;
  Point point;
  Gap gap;
};

/// The first of x + d, x + βd, x + β²d, … at which F is defined and `accepts(length, gap)` holds.
/// Nothing once the step is too short to matter. Collective.
std::optional<Trial> backtrack(Run& run, const RegularizedGap& gap, const Point& from,
                               const Vector& d, double beta,
                               const std::function<bool(double, const Gap&)>& accepts);

}  // namespace minty
