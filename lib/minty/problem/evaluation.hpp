#pragma once

// Internal. Collective calls of the user's problem, whose failures reach all ranks.

#include "minty/problem/problem.hpp"

namespace minty {

/// F or its Jacobian has no finite value at a point. Another point may do better.
class Undefined : public Error {
 public:
  explicit Undefined(const std::string& reason) : Error(Kind::evaluation, reason) {}
};

/// F(x), or nothing if the problem refuses x or F is not finite there.
std::optional<Vector> checked_force(Problem& problem, const Vector& x);

Jacobian checked_jacobian(Problem& problem, const Vector& x);

}  // namespace minty
