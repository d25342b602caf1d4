#pragma once

// Internal.

#include "minty/linear/kkt_matrix.hpp"

namespace minty {

/// One way to solve (N + diag(θ)) w = b approximately, for a positive θ of any size. There is one
/// for each form of Jacobian. Calls are collective.
class KktBackend {
 public:
  virtual ~KktBackend() = default;

  /// Takes a new N, which must outlive its use here. False if this backend does not suit it.
  virtual bool set_matrix(const Set& set, const KktMatrix& matrix) = 0;

  /// N is no longer needed. Only what helps with the next one need be kept.
  virtual void release() {}
  /// An s for which the rows of diag(s) N diag(s) have entries of about 1.
  virtual Vector equilibration() const = 0;

  /// False on a breakdown.
  virtual bool factor(const Vector& theta) = 0;
  virtual Vector solve(const Vector& b, double tolerance) = 0;

  /// Whether a solve costs the same at any tolerance.
  virtual bool is_direct() const = 0;

  /// Whether a change at one variable dies out within a few neighbours, as far as is known.
  virtual bool is_local() const { return false; }
  /// Changes to a sturdier and dearer technique. False if there is none.
  virtual bool escalate() = 0;
};

/// Whether the options and the size of the system speak for a Krylov method.
bool wants_krylov(const InnerContext& context, const KktMatrix& matrix);

/// Collective. Whether most rows nearly cancel: the mark of an elliptic operator, which needs
/// multigrid.
bool is_elliptic(const Vector& row_sums, const Vector& diagonal);

/// For a large assembled Jacobian with a positive diagonal, on a box.
std::unique_ptr<KktBackend> iterative_backend(InnerContext& context);
/// For an assembled Jacobian, and for a factored one that the user wants solved directly.
std::unique_ptr<KktBackend> assembled_backend(InnerContext& context);
/// For a factored Jacobian on a box or on simplices.
std::unique_ptr<KktBackend> aggregate_backend(InnerContext& context);
/// For any Jacobian.
std::unique_ptr<KktBackend> matrix_free_backend(InnerContext& context);

/// An equilibration from the Jacobian's diagonal and the rows alone.
Vector diagonal_equilibration(const KktMatrix& matrix);

}  // namespace minty
