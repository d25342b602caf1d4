#pragma once

// For PETSc's users: state a problem with your own Vec and Mat, in the manner of SNES. Start PETSc
// yourself, or create a minty::Runtime. Your options and error handler stay as they were.

#include <petscmat.h>
#include <petscpc.h>

#include <functional>
#include <memory>

#include "minty/methods/solve.hpp"

namespace minty {

/// Only `force` is required. The callbacks are collective, and get duplicates of your x. An error
/// code from one, on any rank, ends the solve as `evaluation_error`.
struct PetscModel {
  /// Writes F(x) into f. A value that is not finite refuses the point.
  std::function<PetscErrorCode(Vec x, Vec f)> force = nullptr;

  /// The Mat that `jacobian` fills and assembles. An assembled type is copied to AIJ. Any other,
  /// such as a shell, is used by its products. Without one, Minty takes differences of F.
  /// Its block size and near null space become the problem's LinearHints.
  Mat matrix = nullptr;
  /// May be left out if `traits.affine` holds and `matrix` is filled.
  std::function<PetscErrorCode(Vec x, Mat j)> jacobian = nullptr;

  /// X = {lower ≤ x ≤ upper, row_lower ≤ rows · x ≤ row_upper}. These are copied. A null Vec means
  /// no bounds, and an entry of magnitude 1e20 or more, such as PETSC_INFINITY, no bound there.
  Vec lower = nullptr;
  Vec upper = nullptr;
  Mat rows = nullptr;
  Vec row_lower = nullptr;
  Vec row_upper = nullptr;
  /// If given, `solve` writes the multipliers of the rows here.
  Vec multipliers = nullptr;

  Traits traits = {};

  /// Optional, in place of Minty's multigrid. Minty sets its operators, to the Jacobian plus a
  /// diagonal, and sets it up. They are AIJ if `matrix` is assembled, and otherwise a shell.
  PC preconditioner = nullptr;
};

/// Collective on x's communicator. Starts from x, and leaves the best point in it. Otherwise as
/// `solve` of a Problem.
Summary solve(const PetscModel& model, Vec x, const Options& options = {});

/// Collective. The model as a Problem that starts from x and is split as x is. Its vectors use x's
/// communicator, so x must outlive them.
std::unique_ptr<Problem> make_problem(const PetscModel& model, Vec x);

}  // namespace minty
