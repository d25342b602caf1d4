#pragma once

// Internal. Says where F or its Jacobian has no value.

#include <string>

#include "minty/problem/problem.hpp"

namespace minty {

/// A problem that knows more about the points it refuses than its values show.
class ExplainsRefusals {
 public:
  virtual ~ExplainsRefusals() = default;

  /// Collective. As `force_fault`, and the same on every rank.
  virtual std::string refusal_at(const Vector& x) = 0;
};

/// Collective. A clause that says why F has no value at x, such as "it is NaN in the row of
/// variable 7". It evaluates F again.
std::string force_fault(Problem& problem, const Vector& x);

/// Collective. A sentence that names the first row of the Jacobian that is not finite.
std::string jacobian_fault(const Problem& problem, const Jacobian& jacobian);

}  // namespace minty
