#pragma once

#include <optional>
#include <span>

#include "minty/linalg/matrix.hpp"
#include "minty/linalg/vector.hpp"

namespace minty {

/// {x : lower ≤ x ≤ upper, row_lower ≤ Ax ≤ row_upper}. An absent bound is ±kInfinity.
struct Constraints {
  Vector lower;
  Vector upper;
  /// A. Absent for a box, whose row bounds have no entries.
  std::optional<Matrix> rows;
  Vector row_lower;
  Vector row_upper;
};

/// A nonempty closed convex set X. Calls are collective unless they only return what is stored.
///
/// A set with a closed-form projection offers it here. For any other polyhedron, Minty finds
/// projections from `constraints()` with its inner solvers.
class Set {
 public:
  virtual ~Set() = default;

  virtual const Layout& layout() const = 0;

  /// The set's linear description, or null if it has none.
  virtual const Constraints* constraints() const { return nullptr; }

  /// Whether `projection_step` and `minimize_linear` are offered.
  virtual bool has_projection() const { return false; }

  /// The step d from x to the projection of x − G⁻¹ force in the norm of G = diag(metric): the d
  /// with x + d in X that minimizes ⟨force, d⟩ + ½⟨d, Gd⟩. Returning the step rather than the
  /// point keeps its digits when x is large.
  virtual Vector projection_step(const Vector& x, const Vector& force, const Vector& metric) const;

  /// A point of X that minimizes ⟨cost, ·⟩, or nothing if there is no minimum. Where the cost
  /// leaves a choice, the point is near `near`.
  virtual std::optional<Vector> minimize_linear(const Vector& cost, const Vector& near) const;

  /// X as a Cartesian product: block b is this rank's entries from `starts[b]` up to
  /// `starts[b + 1]`. Nothing if X is not a product of blocks that each lie on one rank.
  virtual std::optional<std::vector<Index>> block_starts() const { return std::nullopt; }

 protected:
  Set() = default;
  Set(const Set&) = default;
  Set(Set&&) = default;
  Set& operator=(const Set&) = default;
  Set& operator=(Set&&) = default;
};

}  // namespace minty
