#pragma once

#include "minty/sets/set.hpp"

namespace minty {

/// {x : lower ≤ x ≤ upper, row_lower ≤ Ax ≤ row_upper} with a sparse A. Equal bounds make an
/// equation, and an absent bound is ±kInfinity.
class Polyhedron final : public Set {
 public:
  /// Collective. Crossed bounds throw an Error of kind `infeasible`.
  Polyhedron(Vector lower, Vector upper, Matrix rows, Vector row_lower, Vector row_upper);

  const Layout& layout() const override { return constraints_.lower.layout(); }
  const Constraints* constraints() const override { return &constraints_; }

 private:
  Constraints constraints_;
};

}  // namespace minty
