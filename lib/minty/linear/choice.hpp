#pragma once

// Internal. Every decision on how a Newton system is solved. Calls are collective.

#include <string>

#include "minty/linear/context.hpp"
#include "minty/linear/kkt_matrix.hpp"
#include "minty/linear/plan.hpp"
#include "minty/linear/scaling/units.hpp"

namespace minty {

/// Whether the backend should work on N in these units, and not as the user gave it.
bool wants_rescaling(const InnerContext& context, const KktMatrix& matrix, const Units& units);

/// The plan for a new matrix. `last` is the form that served the one before, if any.
Plan choose_plan(const InnerContext& context, const Set& set, const KktMatrix& matrix,
                 std::optional<SystemForm> last);

/// What to try once `failed` has broken down or proved slow. Nothing if no plan is left.
std::optional<Plan> choose_sturdier(const InnerContext& context, const KktMatrix& matrix,
                                    const Plan& failed);

/// The plan for a system reduced to `size` aggregates, whose assembly takes this rank so many
/// `products`. `slow` says that a Krylov method has already run out of patience.
Plan choose_for_aggregates(const InnerContext& context, Index size, double products,
                           Symmetry symmetry, bool slow);

/// Whether multigrid factors its coarsest level, or only smooths it.
bool factors_coarsest(Index size);

struct Factorization {
  /// PETSc's name for it.
  std::string package;
  /// LDLᵀ, and not LU.
  bool symmetric = false;
  /// Whether each rank factors a copy of the whole matrix.
  bool copied = false;
};

/// Among the packages that this PETSc has. Throws if there is none.
Factorization choose_factorization(const Comm& comm, Technique technique, Symmetry symmetry,
                                   std::optional<Index> size);

}  // namespace minty
