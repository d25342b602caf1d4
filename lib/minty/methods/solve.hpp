#pragma once

#include <string>
#include <vector>

#include "minty/problem/options.hpp"
#include "minty/problem/problem.hpp"
#include "minty/problem/summary.hpp"

namespace minty {

/// Collective. Solves the problem, and returns the best point with an account of the run.
///
/// A solve that fails returns its status and reason. Bad options, or a method that cannot work on
/// this kind of problem, throw an Error of kind `input`.
Solution solve(Problem& problem, const Options& options = {});

/// A key of `Options::parameters`.
struct ParameterInfo {
  std::string name;
  std::string default_value;
  std::string meaning;
};

struct MethodInfo {
  std::string name;
  std::string description;
  int max_iterations = 0;
  std::vector<ParameterInfo> parameters;
};

/// Every value of `Options::method`.
std::vector<MethodInfo> methods();

}  // namespace minty
