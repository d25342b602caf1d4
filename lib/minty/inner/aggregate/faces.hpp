#pragma once

// Internal.

#include "minty/inner/linearized_vi.hpp"
#include "minty/sets/simplices.hpp"

namespace minty {

/// The linearization at x, with the force f, of a problem on a product of simplices. Its Jacobian
/// is BᵀKB, with no diagonal of its own, and `shift` is a positive proximal weight.
struct FaceProblem {
  const Factored& jacobian;
  const Simplices& set;
  const Vector& x;
  const Vector& f;
  const Vector& shift;
};

/// A rough Newton step that keeps x feasible. It sees K's diagonal only. The unknowns y are the
/// amounts that move from each block's largest entry to its others, and the step minimizes
///
///     gᵀy + ½ yᵀ(E K Eᵀ + shift) y    within bounds,
///
/// by projected conjugate gradients, preconditioned by that matrix's diagonal. Unlike a solve for
/// the aggregates, this does not magnify its error by 1 / shift, so it may stop early: once the
/// model's excess is the share `reduction` of its first value, or after `most_iterations`.
/// Collective.
Vector face_newton(const FaceProblem& problem, double reduction, int most_iterations,
                   InnerContext& context);

}  // namespace minty
