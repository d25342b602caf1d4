#include "minty/merit/relative/probes.hpp"

#include <algorithm>
#include <cmath>

#include "minty/core/collective.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/problem/differences.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

// The solve never asked for this point, so a failure there is only a refusal.
std::optional<Vector> force_if_any(Problem& problem, const Vector& x) {
  try {
    return checked_force(problem, x);
  } catch (const Error& error) {
    require_caught_by_all(x.comm());
    if (error.kind() != Error::Kind::evaluation) throw;
    return std::nullopt;
  }
}

}  // namespace

std::optional<std::pair<Vector, Vector>> forces_at_start(Problem& problem) {
  Vector x = stated_start(problem);
  problem.set().keep_bounds(x);
  std::optional<Vector> f = force_if_any(problem, x);
  if (!f) return std::nullopt;
  return std::pair(std::move(x), std::move(*f));
}

Vector overstatement(Problem& problem, const Jacobian& jacobian, const Vector& x, const Vector& f,
                     const Vector& terms) {
  constexpr double kStep = 1e-6;
  const Constraints& c = *problem.set().constraints();
  Vector nearby = random_signs(x.layout(), 0);
  for (Index j = 0; j < x.local_size(); ++j) {
    nearby[j] = step_within(x[j], kStep * nearby[j] * x[j], c.lower[j], c.upper[j]);
  }
  const std::optional<Vector> there = force_if_any(problem, nearby);
  Vector factors = jacobian.apply(std::move(nearby) - x);
  for (Index i = 0; i < x.local_size(); ++i) {
    const double predicted = std::abs(factors[i]);
    const double factor = there ? predicted / std::abs((*there)[i] - f[i]) : 1;
    const bool clear = predicted >= 1e-2 * kStep * terms[i] && factor >= 100;
    factors[i] = clear ? std::min(factor, 1 / kStep) : 1;
  }
  return factors;
}

}  // namespace minty
