#pragma once

// Internal.

#include "minty/core/stall.hpp"
#include "minty/methods/parameters.hpp"
#include "minty/methods/run.hpp"

namespace minty {

/// What a method reports of one iteration.
struct Step {
  std::string kind;
  double length = 1;
  std::optional<double> merit = std::nullopt;
  /// Whether a stop cut its inner solve short.
  bool partial = false;
};

/// One iteration of an algorithm. The loop around it, with the stopping test, is `solve`.
class Method {
 public:
  virtual ~Method() = default;

  /// Collective. Moves to the next iterate, or throws a Stall that says why it cannot.
  virtual Step step(Point& at) = 0;

  /// The problem has changed its variables: nothing stored about the last point holds.
  virtual void forget() {}

  /// Whether the start must satisfy a Polyhedron's rows as well as its bounds.
  virtual bool needs_feasible_start() const { return true; }

  /// Whether it may go many iterations without progress, and knows itself when to give up.
  virtual bool may_wander() const { return false; }

  /// Why, if not for rounding, steps can go on without progress, and what to try then.
  virtual std::string suspicion() const { return "the method unsuited to F"; }
};

/// A row of the table of methods.
struct MethodEntry {
  MethodInfo info;
  std::unique_ptr<Method> (*make)(Run& run, const Parameters& parameters);
};

/// Throws an Error that lists the methods if there is none of this name.
MethodEntry find_method(const std::string& name);

MethodEntry auto_method();
MethodEntry newton_method();
MethodEntry newton_one_step_method();
MethodEntry newton_trust_region_method();
MethodEntry newton_proximal_method();
MethodEntry newton_primal_gap_method();
MethodEntry proximal_point_method();
MethodEntry projection_method();
MethodEntry gap_descent_method();
MethodEntry generalized_descent_method();
MethodEntry primal_gap_descent_method();
MethodEntry successive_method();
MethodEntry block_descent_method();
MethodEntry cutting_plane_method();

/// A `MethodEntry::make` for a class constructed from the same arguments.
template <class Algorithm>
std::unique_ptr<Method> construct(Run& run, const Parameters& parameters) {
  return std::make_unique<Algorithm>(run, parameters);
}

}  // namespace minty
