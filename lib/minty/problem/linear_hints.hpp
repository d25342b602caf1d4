#pragma once

#include <memory>
#include <vector>

#include "minty/problem/jacobian.hpp"

namespace minty {

/// An approximate inverse of your own for the Jacobian. Calls are collective.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  /// Prepares `apply` for J + diag(shift). The shift is never negative, and is huge for a variable
  /// that a bound holds. Many shifts follow each other with one J.
  virtual void set_up(const Jacobian& jacobian, const Vector& shift) = 0;
  /// z ≈ (J + diag(shift))⁻¹ r. The map must be linear, and symmetric and definite if J is.
  virtual void apply(const Vector& r, Vector& z) = 0;
};

/// What the author of a problem knows that helps to solve its Newton systems. All of it is
/// optional, and none of it changes the answer.
struct LinearHints {
  /// The node of each of this rank's variables, from 0. Those with the same number, on any rank,
  /// belong together, like the three displacements of a point.
  std::vector<Index> nodes = {};
  /// In place of `nodes`: global variable i is at node i / block_size.
  Index block_size = 1;
  /// Vectors that the Jacobian nearly annihilates, such as a solid's six rigid motions.
  std::vector<Vector> modes = {};
  /// Takes the place of Minty's multigrid.
  std::shared_ptr<Preconditioner> preconditioner = {};
};

}  // namespace minty
