#pragma once

// Internal.

#include <memory>

#include "minty/problem/faults.hpp"
#include "minty/problem/matrix_mover.hpp"

namespace minty {

/// Two permutations, each from the new order to the original one.
struct Placement {
  Matrix variables;
  Matrix rows;
};

/// Collective. Nothing unless the set is a Box or a Polyhedron, the Jacobian is assembled, and the
/// problem is large, badly placed and without a preconditioner of its own. The variables of a node
/// go to one rank.
std::optional<Placement> better_placement(Problem& original);

/// Whether a placement could serve this set.
bool can_move(const Set& set);

/// Another problem with its variables and rows renumbered, so that the linear algebra needs few
/// messages. F is still the original's own. Calls are collective.
class PartitionedProblem final : public Problem, public ExplainsRefusals {
 public:
  /// The original must outlive this.
  PartitionedProblem(Problem& original, const Placement& placement);

  /// From the original's order to the new one, and back. Multipliers may be absent.
  void renumber(Vector& x, Vector* y = nullptr) const;
  void restore(Vector& x, Vector& y) const;

  const Set& set() const override { return *set_; }
  bool evaluate(const Vector& x, Vector& f) override;
  std::string refusal_at(const Vector& x) override;
  Jacobian jacobian(const Vector& x) override;
  Vector start() const override;
  Traits traits() const override { return original_.traits(); }
  LinearHints linear_hints() const override;
  std::string variable_name(Index global) const override;
  std::string row_name(Index global) const override;

 private:
  Problem& original_;
  Matrix variables_;
  Matrix rows_;
  MatrixMover jacobians_;
  /// Where this rank's variables and rows stand in the original.
  Vector variable_places_;
  Vector row_places_;
  std::unique_ptr<Set> set_;
};

}  // namespace minty
