#pragma once

// Internal. The ways to solve a Newton system, among which choice.cpp picks.

#include <optional>

#include "minty/linalg/layout.hpp"

namespace minty {

/// The form in which the system is held. Each has a backend.
enum class SystemForm {
  aggregate,    ///< Reduced to the aggregates of a factored Jacobian.
  iterative,    ///< J alone, on a box, where a new θ costs only a pass over the diagonal.
  assembled,    ///< All of N, as one sparse matrix.
  matrix_free,  ///< Products with N.
};

enum class Technique {
  cholesky,    ///< LDLᵀ in a fixed order, for definite and quasi-definite matrices.
  pivoted,     ///< A factorization with pivoting, for any matrix.
  multigrid,   ///< Krylov with algebraic multigrid.
  incomplete,  ///< Krylov with an incomplete factorization of each rank's block.
  jacobi,      ///< Krylov with the diagonal.
  diagonal,    ///< The same with short recurrences, whose memory stays small.
  custom,      ///< Krylov with short recurrences and the caller's preconditioner.
  plain,       ///< Krylov with short recurrences and no preconditioner.
};

/// What is known of a matrix.
enum class Symmetry { none, indefinite, definite };

struct Plan {
  SystemForm form = SystemForm::matrix_free;
  Technique technique = Technique::jacobi;
  Symmetry symmetry = Symmetry::none;
  /// The Krylov iterations after which a sturdier plan should take over.
  std::optional<Index> patience = std::nullopt;

  bool is_direct() const {
    return technique == Technique::cholesky || technique == Technique::pivoted;
  }
};

}  // namespace minty
