#pragma once

// Internal.

#include "minty/linear/aggregate/unknowns.hpp"
#include "minty/linear/context.hpp"
#include "minty/linear/ksp/linear_solver.hpp"

namespace minty {

/// The Newton system of a factored Jacobian, reduced to its aggregates: (I + S K) u = b, with the
/// S = B W Bᵀ of AggregateDirections.
///
/// It is stated in AggregateUnknowns. Scaled by the root of K's diagonal, it is symmetric when K is
/// diagonal. Once a Krylov method proves slow, the system may be assembled and factored.
/// Calls are collective.
class AggregateSystem {
 public:
  explicit AggregateSystem(InnerContext& context) : context_(context) {}

  /// The Jacobian must outlive its use here.
  void set_up(const Factored& jacobian, const Simplices* simplices, const Vector& weight);

  /// u, with a scaled residual of `tolerance` times that of u = 0. Both are whole on every rank.
  /// An aggregate with no entry in K cannot affect Ku, and keeps its entry of b.
  std::vector<double> solve(std::vector<double> b, double tolerance);

  const Plan& plan() const { return plan_; }

 private:
  void scale();
  void prepare_solver(bool slow);
  /// This rank's slice of S force, for a whole vector of forces on the unknowns.
  Vector response(std::vector<double> force);

  InnerContext& context_;
  Plan plan_ = {SystemForm::aggregate, Technique::plain};
  const SparseRows* k_ = nullptr;
  std::optional<AggregateDirections> directions_;

  AggregateUnknowns merged_;
  /// The scaled K between unknowns. Absent where that is the identity.
  std::optional<SparseRows> coupling_;

  std::optional<Layout> layout_;
  std::optional<LinearSolver> solver_;
};

}  // namespace minty
