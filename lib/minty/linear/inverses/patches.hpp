#pragma once

// Internal.

#include <petscvec.h>

#include <memory>
#include <optional>
#include <string>

#include "minty/core/petsc.hpp"
#include "minty/linear/ksp/linear_solver.hpp"

namespace minty {

/// Solves with a quasi-definite matrix whose inverse fades fast with distance, as that of a contact
/// surface does when the bodies behind it are held. Calls are collective.
///
/// Each rank factors its own unknowns with some layers around them, and keeps its own part of the
/// answer (Cai and Sarkis's restricted Schwarz method). So no rank's work grows with the whole.
class Patches {
 public:
  /// Null if that saves little. `signs` is −1 at the multipliers, and a patch may have up to `most`
  /// unknowns. Later, only the diagonal of `a` may change.
  static std::unique_ptr<Patches> find(const Matrix& a, const Vector& signs, double most,
                                       Symmetry symmetry, const std::string& prefix);
  Patches(const Matrix& a, const Vector& signs, IS members, Symmetry symmetry,
          const std::string& prefix);

  /// False unless a few sweeps solve a trial to five digits. `stiffness` is
  /// the diagonal without θ, which sets the trial's units.
  bool factor(const Vector& stiffness);
  Vector solve(const Vector& b);
  /// Of a solve, on the busiest rank.
  double cost() const { return sweeps_ * sweep_cost_; }

 private:
  Vector on_patch(const Vector& v) const;
  Vector sweep(const Vector& b);
  Vector residual(const Vector& b, const Vector& x) const;
  bool passes_trial(const Vector& stiffness);

  Matrix a_;
  Matrix patch_;
  Owned<VecScatter, VecScatterDestroy> scatter_;
  /// Where this rank's own unknowns begin in the patch.
  Index first_own_ = 0;
  /// The multipliers that reach out of the patch. They are left out.
  std::vector<Index> cut_;
  /// A rank's share. The solver, on one rank, would count on the whole machine.
  double spare_bytes_;
  LinearSolver solver_;
  int sweeps_ = 0;
  double sweep_cost_ = 0;
};

}  // namespace minty
