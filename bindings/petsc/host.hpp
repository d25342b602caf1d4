#pragma once

#include <petscdm.h>
#include <petscpc.h>

#include <optional>

#include "minty/model/petsc_objects.hpp"

namespace minty::hosted {

/// What the program has set. All but the first two may be null.
struct Parts {
  Vec solution = nullptr;
  /// Receives each F.
  Vec force = nullptr;
  Vec lower = nullptr;
  Vec upper = nullptr;
  Mat matrix = nullptr;
  /// An approximation of `matrix`, and the PC to build on it.
  Mat approximation = nullptr;
  PC pc = nullptr;
  DM dm = nullptr;
  /// Whether the program has already solved coarser grids for its start.
  bool sequenced = false;
};

/// A point for the program to see. It is in `Parts::solution`, and F was last evaluated there.
struct Iterate {
  Index number = 0;
  const Vector& x;
  /// F, but zero where it presses x against a bound that x is on; and the 2-norm of that.
  const Vector& unbalanced;
  double norm = 0;
  /// The point before, less x: PETSc's sign for an update.
  const Vector& update;
  /// The 2-norm of the step that led here.
  double step = 0;
  Index linear_iterations = 0;
};

/// What the convergence test has said: not yet, converged for one of two reasons, or anything else.
enum class Verdict { go_on, small_norm, short_step, stop };

enum class Setback { undefined, undefined_jacobian, stalled, infeasible };

/// A SNES or a Tao, for the length of one solve. Calls are collective, and those that return a code
/// run the program's own callbacks.
class Host {
 public:
  virtual ~Host() = default;

  virtual Parts parts() const = 0;

  /// Writes F(x) into `Parts::force`.
  virtual PetscErrorCode evaluate(Vec x) = 0;
  /// At the point last evaluated. Nothing, unless F is the gradient of a function to minimize.
  virtual std::optional<double> objective() const { return std::nullopt; }
  /// Fills the matrices at x, which is the point last evaluated. `defined` is this rank's view.
  virtual PetscErrorCode differentiate(Vec x, bool& defined) = 0;

  /// Runs the monitors and the convergence test.
  virtual PetscErrorCode show(const Iterate& iterate) = 0;
  virtual Verdict verdict() const = 0;
  /// Takes back a verdict of convergence. The iteration limit still holds.
  virtual void overrule() = 0;
  virtual void give_up(Setback setback) = 0;
  /// The norm at which the tolerances would be met. The convergence test may ask for another.
  virtual double target() const = 0;

  /// The hook that precedes each step, and may change x, F or the bounds.
  virtual bool has_update() const = 0;
  virtual PetscErrorCode update() = 0;
};

}  // namespace minty::hosted
