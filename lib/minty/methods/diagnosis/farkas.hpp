#pragma once

// Internal.

#include <optional>

#include "minty/linear/context.hpp"
#include "minty/sets/set.hpp"

namespace minty {

/// Collective. Weights y for the rows that prove the set empty, by Farkas's lemma: on the set,
/// ⟨y, Ax⟩ is at least what the row bounds give and at most what the variables' bounds give, and
/// the first exceeds the second. They have been checked, and the largest is 1 in size.
std::optional<Vector> find_farkas_weights(InnerContext& context, const Constraints& c);

/// The range of the force on a value with these bounds.
std::pair<Vector, Vector> force_bounds(const Vector& lower, const Vector& upper);

}  // namespace minty
