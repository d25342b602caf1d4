#pragma once

// Internal.

#include "minty/linear/backends/backend.hpp"

namespace minty {

/// Solves (N + diag(θ)) w = b approximately, for a positive θ of any size, by the plan that
/// choice.hpp makes. Symbolic work is kept from one N to the next. Calls are collective but the
/// accessors.
class NewtonSystem {
 public:
  explicit NewtonSystem(InnerContext& context) : context_(context) {}

  /// Takes a new N. It and the set must outlive their use here.
  void set_matrix(const Set& set, const KktMatrix& matrix);
  /// N is no longer needed. Only what helps with the next one is kept.
  void release();
  /// An s for which the rows of diag(s) N diag(s) have entries of about 1.
  Vector equilibration() const { return backend_->equilibration(); }

  /// False on a breakdown.
  bool factor(const Vector& theta) { return backend_->factor(theta); }
  Vector solve(const Vector& b, double tolerance) { return backend_->solve(b, tolerance); }
  /// Changes to a sturdier and dearer plan, which needs a new `factor`. False if there is none.
  bool escalate();

  /// Whether a solve costs the same at any tolerance.
  bool is_direct() const { return backend_->plan().is_direct(); }
  /// Whether a change at one variable dies out within a few neighbours, as far as is known.
  bool is_local() const { return backend_->plan().technique == Technique::diagonal; }

 private:
  std::optional<Form> form() const;
  void follow(const Plan& plan);

  InnerContext& context_;
  const Set* set_ = nullptr;
  const KktMatrix* matrix_ = nullptr;
  std::unique_ptr<Backend> backend_;
};

}  // namespace minty
