#pragma once

// Internal. Preconditioners for N + diag(θ), from its parts. Calls are collective.
//
// Those for a system with multipliers meet the multipliers' equations exactly. A Krylov method that
// starts from one application then stays on those equations, where the system is definite if the
// core is, and no θ however small enters its condition.

#include <memory>
#include <string>

#include "minty/linear/context.hpp"
#include "minty/linear/inverses/split.hpp"

namespace minty {

class Inverse {
 public:
  virtual ~Inverse() = default;

  /// False on a breakdown. An inverse of the core alone may be given `springs` to add to it.
  virtual bool set_up(const Vector& theta, const Matrix* springs) = 0;
  virtual void apply(_p_Vec* r, _p_Vec* z) = 0;
  /// Of one application.
  virtual double cost() const = 0;
  virtual std::string name() const = 0;
};

/// These three are for the core alone, as is Multigrid.
std::unique_ptr<Inverse> diagonal_inverse(const Matrix& core);
/// ILU of each rank's block, or whatever the options with the prefix name.
std::unique_ptr<Inverse> incomplete_inverse(const Matrix& core, const std::string& prefix);
std::unique_ptr<Inverse> supplied_inverse(std::shared_ptr<Preconditioner> preconditioner,
                                          Jacobian jacobian, const Layout& layout);

/// A factorization of N + diag(θ) with only the diagonal of its core. The ordering eliminates that
/// first, and leaves long rows to the end.
std::unique_ptr<Inverse> diagonal_core_inverse(const PairLayout& pairs, const Split& split,
                                               const std::string& prefix);

/// Solves exactly for the short multipliers and the unknowns that they touch, before and after
/// `of_core` acts on the rest (Petrides and others, arXiv 2505.18576). It leaves zeros for the long
/// multipliers. `of_core` must outlive it.
std::unique_ptr<Inverse> filtered_inverse(const PairLayout& pairs, const Split& split,
                                          Inverse& of_core, const std::string& prefix);

/// Adds the long multipliers to an inverse of all else, by their dense Schur complement.
std::unique_ptr<Inverse> bordered_inverse(const Split& split, std::unique_ptr<Inverse> of_rest,
                                          const std::string& prefix);

}  // namespace minty
