#pragma once

// Internal. The strategies among which `auto` picks by the problem's structure.

#include "minty/methods/method.hpp"
#include "minty/problem/aggregate_problem.hpp"

namespace minty {

/// Block sweeps while they are fast, and proximal Newton steps once they crawl.
std::unique_ptr<Method> sweeps_then_newton(Run& run, const AggregateProblem& problem);

/// Josephy-Newton steps on the conditions in (x, y), which need no projection onto a polyhedron.
std::unique_ptr<Method> safeguarded_newton(Run& run);

}  // namespace minty
