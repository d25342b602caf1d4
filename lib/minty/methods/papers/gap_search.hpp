#pragma once

// Internal. Line searches on a gap function, along d from a point. Calls are collective.

#include <functional>

#include "minty/merit/generalized_gap.hpp"
#include "minty/methods/run.hpp"

namespace minty {

/// A point on a line, with its gap. Its multipliers are the gap's.
struct Trial {
  double length;
  Point point;
  Gap gap;
};

/// Nothing where F is undefined.
std::optional<Trial> try_step(Run& run, const GeneralizedGap& gap, const Point& from,
                              const Vector& d, double length);

/// The first of x + d, x + βd, x + β²d, … at which F is defined and `accepts(length, gap)` holds.
/// Nothing once the step is too short to matter.
std::optional<Trial> backtrack(Run& run, const GeneralizedGap& gap, const Point& from,
                               const Vector& d, double beta,
                               const std::function<bool(double, const Gap&)>& accepts);

/// A minimum of the gap over lengths up to 1, placed to four digits without derivatives. Nothing if
/// no point is below `here`, the gap at the start.
std::optional<Trial> exact_search(Run& run, const GeneralizedGap& gap, const Point& from,
                                  const Vector& d, double here);

}  // namespace minty
