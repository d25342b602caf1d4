#pragma once

// Internal. What each package that factors needs of its caller.

#include <petscksp.h>

#include "minty/core/petsc.hpp"
#include "minty/linear/choice.hpp"

namespace minty {

/// Collective. Makes `pc` that factorization.
void make_factorization(PC pc, const Factorization& chosen);

/// Sets up a KSP for one matrix after another, whichever package its options have left it with.
class PackageSetUp {
 public:
  /// Collective. False on a breakdown on any rank.
  bool run(KSP ksp, const Matrix& a);

 private:
  Mat upper_triangle(Mat a);

  bool fresh_ = true;
  bool wants_triangle_ = false;
  Owned<Mat, MatDestroy> triangle_;
  /// The matrix and the pattern that the triangle was made from.
  std::pair<PetscObjectId, PetscObjectState> source_ = {};
};

}  // namespace minty
