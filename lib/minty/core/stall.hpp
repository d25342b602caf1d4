#pragma once

// Internal.

#include "minty/core/error.hpp"

namespace minty {

/// Thrown on all ranks when a method cannot go on. A solve turns it into the status `stalled`.
class Stall : public Error {
 public:
  explicit Stall(const std::string& reason) : Error(Kind::internal, reason) {}
};

/// A linear subproblem has no minimum.
class Unbounded : public Stall {
 public:
  Unbounded()
      : Stall(
            "the primal gap is infinite: this method assumes a bounded set, and this one is not; "
            "bound it, or try newton, gap-descent or auto") {}
};

}  // namespace minty
