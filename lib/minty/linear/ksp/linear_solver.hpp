#pragma once

// Internal. PETSc's KSP, set up for the kinds of system that the inner solvers meet.

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "minty/linalg/matrix.hpp"
#include "minty/linear/context.hpp"
#include "minty/linear/plan.hpp"

struct _p_PC;

namespace minty {

/// Solves A x = b. While A keeps its pattern, symbolic factorizations and work vectors are kept.
/// Options with the prefix override every choice made here. Calls are collective.
class LinearSolver {
 public:
  using Product = std::function<void(const Vector&, Vector&)>;

  /// A direct solver uses the `size` of A, where given, to choose how to share out its work.
  LinearSolver(const Comm& comm, const std::string& prefix, Technique technique, Symmetry symmetry,
               std::optional<Index> size = std::nullopt);
  /// Also tells the context what it is.
  LinearSolver(InnerContext& context, const Plan& plan, Index size);
  ~LinearSolver();

  /// For `Technique::custom`: x ≈ A⁻¹b, as a map of (b, x).
  void precondition(std::function<void(_p_Vec*, _p_Vec*)> inverse);

  bool is_direct() const;
  void limit_iterations(Index most);

  /// Factors A or builds its preconditioner. False on a breakdown.
  bool set_up(const Matrix& a);
  /// For an A known by its product, preconditioned by `diagonal`.
  void set_up(Product product, const Vector& diagonal);

  /// Starts from x = 0, and aims at a relative residual of `tolerance`. False if it falls short;
  /// x then holds the last iterate, or zeros. Adds Krylov iterations to `iterations`.
  /// `must_stop`, if given, is collective, and is asked every few of them.
  bool solve(const Vector& b, Vector& x, double tolerance, std::int64_t& iterations,
             const std::function<bool()>& must_stop = {});

  /// For a direct solver: x = A⁻¹b, with no checks.
  void apply(_p_Vec* b, _p_Vec* x);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// BoomerAMG where PETSc has it, and otherwise PETSc's own.
void make_algebraic_multigrid(_p_PC* pc);

}  // namespace minty
