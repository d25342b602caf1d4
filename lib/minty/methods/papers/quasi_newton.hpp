#pragma once

// Internal.

#include <deque>

#include "minty/linalg/vector.hpp"

namespace minty {

/// The limited-memory BFGS matrix B, in the direct form γI + Σ (aaᵀ − bbᵀ). It is zero until the
/// first update. Calls are collective.
class QuasiNewton {
 public:
  /// Keeps `memory` pairs, and as few as it takes to keep `norm_bound` within `largest`.
  QuasiNewton(int memory, double largest) : memory_(memory), largest_(largest) {}

  /// A step s and the change y of the gradient along it. A pair with no curvature is skipped.
  void update(Vector s, Vector y);
  void clear();

  Vector apply(const Vector& v) const;
  double norm_bound() const { return norm_bound_; }

 private:
  void rebuild();

  std::size_t memory_;
  double largest_;
  std::deque<std::pair<Vector, Vector>> pairs_;
  std::vector<std::pair<Vector, Vector>> terms_;
  double gamma_ = 0;
  double norm_bound_ = 0;
};

}  // namespace minty
