#pragma once

#include <memory>
#include <optional>
#include <string>

#include "minty/problem/jacobian.hpp"
#include "minty/problem/linear_hints.hpp"
#include "minty/sets/set.hpp"

namespace minty {

/// What the author of a problem knows about F. Methods use it to choose their steps, never to
/// judge the answer.
struct Traits {
  /// F(x) = Mx + q, so one Jacobian serves the whole solve.
  bool affine = false;
  /// A μ > 0 with ⟨F(x) − F(y), x − y⟩ ≥ μ‖x − y‖² on the set.
  std::optional<double> modulus = {};
};

/// The part of a problem whose variables are too many to list. The solver works on a few of them,
/// and the problem revises that choice once per iteration. Calls are collective.
class ColumnGeneration {
 public:
  virtual ~ColumnGeneration() = default;

  /// Returns the residual of x on the whole problem. Then adds the variables that x lacks, drops
  /// those it no longer needs, and restates x in the new ones. The problem's set may change.
  virtual double regenerate(Vector& x) = 0;

  /// Returns to the point of least residual that `regenerate` has seen, and states it in x.
  virtual void restore_best(Vector& x) = 0;
};

class Problem;

/// A smaller version of a problem, such as the same model on a coarser grid.
struct Coarser {
  /// On the same communicator. It may offer a coarser version in turn.
  std::unique_ptr<Problem> problem;
  /// P. The coarse point x stands for the finer point Px + offset.
  Matrix interpolation;
  /// What fixed boundary values add, if anything.
  std::optional<Vector> offset = std::nullopt;
};

/// A variational inequality: find x in X with ⟨F(x), y − x⟩ ≥ 0 for all y in X.
///
/// The set's layout names the communicator and each rank's slice of x. Minty calls every function
/// on all ranks at once, so they may communicate. One that throws on some ranks only must first
/// finish its own communication; the exception then reaches all ranks.
class Problem {
 public:
  virtual ~Problem() = default;

  /// X.
  virtual const Set& set() const = 0;

  /// Writes this rank's slice of F(x). Returning false on any rank, or writing a value that is not
  /// finite, refuses the point, and the method takes a shorter step.
  virtual bool evaluate(const Vector& x, Vector& f) = 0;

  /// The Jacobian of F at x. By default it is matrix-free, from differences of F that stay within
  /// the bounds, and the problem must outlive it.
  virtual Jacobian jacobian(const Vector& x);

  /// Where to start. Minty moves the point into X.
  virtual Vector start() const { return Vector(set().layout()); }

  virtual Traits traits() const { return {}; }

  /// What messages call a variable, or a row of a Polyhedron; empty if it has no name. Not
  /// collective: only the rank that owns the index is asked, unless `Options::partition` is set.
  virtual std::string variable_name(Index /*global*/) const { return {}; }
  virtual std::string row_name(Index /*global*/) const { return {}; }

  /// Optional. `auto` starts from the coarser versions' solution, and multigrid uses their
  /// interpolations.
  virtual std::optional<Coarser> coarser() const { return std::nullopt; }

  /// Null unless the variables are generated during the solve.
  virtual ColumnGeneration* column_generation() { return nullptr; }

  /// Optional. Asked once in a solve, after the first Jacobian, and once more if the solve seeks a
  /// partition. Not asked under column generation.
  virtual LinearHints linear_hints() const { return {}; }
};

}  // namespace minty
