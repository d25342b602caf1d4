#pragma once

// Internal.

#include "minty/core/error.hpp"

namespace minty {

/// Thrown on all ranks when a method cannot go on. A solve turns it into the status `stalled`.
class Stall : public Error {
 public:
  explicit Stall(const std::string& reason) : Error(Kind::internal, reason) {}
};

}  // namespace minty
