#pragma once

// Internal.

#include "minty/inner/linearized_vi.hpp"
#include "minty/linear/aggregate/system.hpp"

namespace minty {

/// Whether the Jacobian is factored, and the set a box or a product of simplices.
bool reduces_to_aggregates(const LinearizedVi& vi);

/// The semismooth Newton method for such a problem, in the change u of its aggregates. With
/// G = D + shift, the step that answers u is a projection,
///
///     d(u) = P_G(x − G⁻¹(f + BᵀKu)) − x,
///
/// and the equation to solve is u = B d(u). Where G is too small for that, a proximal loop adds to
/// it. Every iterate is feasible. Collective.
InnerSolution aggregate_semismooth(const LinearizedVi& vi, double tolerance, int most_iterations,
                                   AggregateSystem& system, InnerContext& context);

}  // namespace minty
