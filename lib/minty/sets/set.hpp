#pragma once

#include <functional>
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

/// Collective. v ↦ Mv.
using LinearMap = std::function<Vector(const Vector&)>;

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

  /// Whether `projection_step`, `projection_derivative` and `minimize_linear` are offered.
  virtual bool has_projection() const { return false; }

  /// If false, `projection_step` takes only a metric whose entries are all equal.
  virtual bool projects_in_any_metric() const { return has_projection(); }

  /// The step d from x to the projection of x − G⁻¹ force in the norm of G = diag(metric): the d
  /// with x + d in X that minimizes ⟨force, d⟩ + ½⟨d, Gd⟩. Returning the step rather than the
  /// point keeps its digits when x is large.
  virtual Vector projection_step(const Vector& x, const Vector& force, const Vector& metric) const;

  /// An element of the generalized Jacobian of the Euclidean projection at `point`. The set must
  /// outlive the map.
  virtual LinearMap projection_derivative(const Vector& point) const;

  /// A point of X that minimizes ⟨cost, ·⟩, or nothing if there is no minimum. Where the cost
  /// leaves a choice, the point is near `near`.
  virtual std::optional<Vector> minimize_linear(const Vector& cost, const Vector& near) const;

  /// X as a Cartesian product: for each of this rank's entries, the number of its block. Blocks
  /// count from 0 over all ranks, and one may span several. By default X is one block.
  virtual std::vector<Index> blocks() const;

  /// The force less a part that is normal to all of X. That changes no solution, and keeps the
  /// digits that matter from the rounding of later sums. Only a set with a projection removes any.
  virtual Vector reduced(Vector force) const { return force; }

  /// Moves each entry of x within the bounds that X puts on it alone.
  virtual void keep_bounds(Vector& x) const;

 protected:
  Set() = default;
  Set(const Set&) = default;
  Set(Set&&) = default;
  Set& operator=(const Set&) = default;
  Set& operator=(Set&&) = default;
};

}  // namespace minty
