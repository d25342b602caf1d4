#pragma once

// Internal.

#include "minty/linear/scaling/units.hpp"

namespace minty {

/// Products with the blocks of N, from and to its Units. It keeps the vectors that PETSc sees,
/// since making those costs more than the product on a small problem. Calls are collective.
class ScaledProduct {
 public:
  /// Both must outlive this.
  ScaledProduct(const KktMatrix& n, const Units& units);

  /// (N + diag(shift)) w. The shift is in the user's units, for the variables, and may be null.
  Vector whole(const Vector& w, const Vector* shift);
  /// The variables' part of that for w = (d, 0), and for w = (0, y).
  Vector of_motion(const Vector& w, const Vector* shift);
  Vector of_multipliers(const Vector& w);

 private:
  /// These leave (J + diag(shift)) d and Aᵀy in `force_`.
  void multiply_motion(const Vector& w, const Vector* shift);
  void multiply_multipliers(const Vector& w);

  const KktMatrix& n_;
  const Units& units_;
  Vector d_;
  Vector force_;
  Vector rows_;
};

}  // namespace minty
