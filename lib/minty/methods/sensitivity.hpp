#pragma once

#include <memory>
#include <optional>
#include <string>

#include "minty/problem/options.hpp"
#include "minty/problem/problem.hpp"

namespace minty {

/// One number for each entry of a problem's data: the derivative of that entry by a parameter, or
/// the derivative of an objective by that entry. An absent part is zero.
///
/// Where A depends on the parameter too, add −(∂A)ᵀy to `force` and −(∂A)x to the rows' bounds. The
/// rows of `Simplices` are their totals.
struct DataDerivative {
  /// Of F, with x held fixed.
  std::optional<Vector> force = std::nullopt;
  std::optional<Vector> lower = std::nullopt;
  std::optional<Vector> upper = std::nullopt;
  std::optional<Vector> row_lower = std::nullopt;
  std::optional<Vector> row_upper = std::nullopt;

  /// Collective. The sum of the products of matching entries.
  double dot(const DataDerivative& other) const;
};

/// The derivative of a solution by a parameter.
struct SolutionDerivative {
  Vector x;
  /// Of `Solution::y`.
  Vector y;
};

/// How a solution answers small changes of its problem, from the linear system in which the bounds
/// that hold go on holding. Each kind of question factors that system once. Calls are collective
/// but `warning`.
///
/// Where the solution is not unique, only what all solutions share has a derivative, such as link
/// flows. A question that has no answer throws an Error of kind `input`.
class Sensitivity {
 public:
  /// The solution must be solved. The problem must outlive this, and not change meanwhile.
  Sensitivity(Problem& problem, const Solution& solution, const InnerOptions& options = {});
  Sensitivity(Sensitivity&& other) noexcept;
  Sensitivity& operator=(Sensitivity&& other) noexcept;
  ~Sensitivity();

  /// Empty, unless the solution is degenerate: some bound holds with no force, as far as the
  /// residual can tell. The derivatives are then right at best for one sign of the change. A set
  /// with no linear constraints, such as a ball, is not examined.
  const std::string& warning() const;

  /// The derivative of all of x by one parameter, given the data's.
  SolutionDerivative forward(const DataDerivative& change);
  /// The derivative of one objective by all the data, given its `gradient` in x. Its `dot` with a
  /// parameter's DataDerivative is the objective's derivative by that parameter.
  DataDerivative adjoint(const Vector& gradient);

 private:
  class State;

  std::unique_ptr<State> state_;
};

/// Collective. The data's derivative at a solution, by central differences between the problem at a
/// lower and at a higher value of a parameter, `distance` apart. A set with no linear constraints
/// must not depend on the parameter.
DataDerivative difference_quotient(Problem& below, Problem& above, double distance,
                                   const Solution& solution);

}  // namespace minty
