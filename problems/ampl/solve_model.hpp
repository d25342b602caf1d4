#pragma once

#include "minty/inner/watcher.hpp"
#include "minty/problem/options.hpp"
#include "problems/ampl/model_problem.hpp"

namespace minty::ampl {

/// Collective. Solves the problem, and judges the answer on the model as its file states it: the
/// status and the residuals are those of `measure_model`. x holds the problem's unknowns.
Solution solve_model(ModelProblem& problem, const Options& options, Watcher* watcher);

}  // namespace minty::ampl
