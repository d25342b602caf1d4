#pragma once

// Internal.

#include "minty/methods/method.hpp"
#include "minty/methods/papers/gap_search.hpp"

namespace minty {

/// Collective. The linearized VI at `at`, solved exactly enough for a gap function to judge it.
InnerSolution solve_linearized(Run& run, const Point& at,
                               const std::shared_ptr<const Jacobian>& jacobian);

/// Collective. The same, but it throws a Stall if no solution is found.
InnerSolution newton_direction(Run& run, const Point& at,
                               const std::shared_ptr<const Jacobian>& jacobian);

/// Moves `at` to the trial point. A full step takes the linearized VI's multipliers.
Step take_newton_step(Point& at, Trial trial, const InnerSolution& newton);

/// Step 2 of GNEW, as Taji (2008) states it.
struct GnewRule {
  explicit GnewRule(const Parameters& parameters);

  /// The entries of its parameters in a method's table.
  static std::vector<ParameterInfo> parameters();

  /// Collective. Nothing if the Newton direction d does not descend.
  std::optional<Trial> search(Run& run, const GeneralizedGap& gap, const Point& at,
                              const Jacobian& jacobian, const Vector& d) const;

  double beta;
  double gamma;
  double sigma;
};

}  // namespace minty
