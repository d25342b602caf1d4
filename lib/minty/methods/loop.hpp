#pragma once

// Internal.

#include <functional>

#include "minty/methods/run.hpp"

namespace minty {

struct Beginning {
  /// A point thought to be near the solution. Without one, the problem's own start is used.
  std::optional<Vector> x;
  std::optional<Vector> y = std::nullopt;
  /// What the history calls the step to that point.
  std::string kind = "start";
};

/// Collective. The loop that all methods share: measure, record, decide whether to stop, step. A
/// failure of the problem's code, in `begin` too, becomes the status.
Solution run_loop(Run& run, const std::function<Beginning()>& begin);

}  // namespace minty
