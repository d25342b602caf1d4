#pragma once

#include <memory>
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

/// Solves one problem after another, as when a model's data change. While the variables and rows
/// keep their number and split, each solve starts from the last solution, unless the options give a
/// start, and reuses symbolic factorizations, multigrid interpolations and the partition.
class Solver {
 public:
  explicit Solver(Options options = {});
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;
  ~Solver();

  /// They may be changed between solves.
  Options& options() { return options_; }

  /// Collective. As `minty::solve`. The problem may be the last one with new data, or another.
  Solution solve(Problem& problem);
  /// Collective, as is the destructor. Forgets the last solution and all that was set up.
  void reset();

 private:
  struct Kept;

  Solution solve_with(std::unique_ptr<Kept>& kept, Problem& problem);

  Options options_;
  std::unique_ptr<Kept> kept_;
};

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
