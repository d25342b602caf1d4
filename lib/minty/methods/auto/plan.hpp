#pragma once

// Internal.

#include <deque>
#include <functional>

#include "minty/methods/auto/auto.hpp"

namespace minty {

/// One of the methods that `auto` tries from a start.
struct Stage {
  std::function<std::unique_ptr<Method>(Run&)> make;
  bool is_josephy_newton = false;
};

/// Collective. Whether the problems linearized near `at` are likely to be worth solving.
bool newton_pays(Run& run, const Point& at);

Stage newton_stage(Effort effort);

/// Collective. The stages for a Box or a Polyhedron, the cheapest first. Where Newton pays, a
/// frugal stage of it goes before them.
std::deque<Stage> plan_stages(const Run& run);

}  // namespace minty
