#include "minty/problem/evaluation.hpp"

#include <cmath>

#include "minty/core/collective.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/problem/faults.hpp"

namespace minty {

std::optional<Vector> checked_force(Problem& problem, const Vector& x) {
  Vector f(x.layout());
  const auto is_defined = [&] {
    const bool accepted = problem.evaluate(x, f);
    if (f.local_size() != x.local_size()) throw Error::input("F has another size than x");
    return accepted && std::isfinite(local_max_norm(f));
  };
  if (!all_together(x.comm(), is_defined, Error::Kind::evaluation)) return std::nullopt;
  return f;
}

Jacobian checked_jacobian(Problem& problem, const Vector& x) {
  std::optional<Jacobian> result;
  x.comm().together([&] { result = problem.jacobian(x); }, Error::Kind::evaluation);
  result->validate(x.layout());
  if (!std::isfinite(result->apply(Vector(x.layout(), 1.0)).max_norm())) {
    throw Undefined(jacobian_fault(problem, *result));
  }
  return std::move(*result);
}

}  // namespace minty
