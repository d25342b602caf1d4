#pragma once

// Internal.

#include <functional>

#include "minty/linalg/vector.hpp"

namespace minty {

/// A system M w = b, with a solver of one that is close to it.
struct NearlySolved {
  const Vector& b;
  std::function<Vector(const Vector& w)> multiply;
  /// Given a right-hand side, and the relative residual that would do.
  std::function<Vector(Vector b, double tolerance)> solve;
};

/// Collective. Improves w, whose `residual` is b − M w, until that is at most `accuracy` times b or
/// `patience` passes in a row fail to halve it. Returns the ratio reached.
///
/// This is GCR, preconditioned by the solver. Where the two systems differ much, but in only a few
/// directions, it takes about as many passes, and plain iterative refinement would stall.
double refine(const NearlySolved& system, Vector& w, Vector residual, double accuracy,
              int patience);

}  // namespace minty
