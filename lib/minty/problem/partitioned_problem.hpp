#pragma once

// Internal.

#include <memory>

#include "minty/problem/problem.hpp"
#include "minty/problem/summary.hpp"

namespace minty {

/// Another problem with its variables and rows renumbered, so that the linear algebra needs few
/// messages. F is still the original's own. Calls are collective.
class PartitionedProblem final : public Problem {
 public:
  /// Null unless the set is a Box or a Polyhedron, the Jacobian is assembled, and the problem is
  /// large and badly placed. The original must outlive the result.
  static std::unique_ptr<PartitionedProblem> make(Problem& original);

  /// Each permutation takes the new order to the original one.
  PartitionedProblem(Problem& original, Matrix variables, Matrix rows);

  /// A vector of the original's variables, in the new order.
  Vector renumbered(const Vector& x) const;
  /// Puts a solution of this problem in the original's order.
  void restore(Solution& solution) const;

  const Set& set() const override { return *set_; }
  bool evaluate(const Vector& x, Vector& f) override;
  Jacobian jacobian(const Vector& x) override;
  Vector start() const override;
  Traits traits() const override { return original_.traits(); }
  std::string variable_name(Index global) const override;
  std::string row_name(Index global) const override;

 private:
  Problem& original_;
  Matrix variables_;
  Matrix rows_;
  /// Where this rank's variables and rows stand in the original.
  Vector variable_places_;
  Vector row_places_;
  std::unique_ptr<Set> set_;
};

}  // namespace minty
