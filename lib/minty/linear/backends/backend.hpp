#pragma once

// Internal.

#include "minty/linear/context.hpp"
#include "minty/linear/kkt_matrix.hpp"
#include "minty/linear/plan.hpp"

namespace minty {

/// Carries out the plans of one SystemForm for a NewtonSystem, which describes the calls.
class Backend {
 public:
  virtual ~Backend() = default;

  virtual void set_matrix(const Set& set, const KktMatrix& matrix, const Plan& plan) = 0;
  /// Goes over to another plan of the same form, for the same matrix.
  virtual void change_plan(const Set& /*set*/, const Plan& /*plan*/) {}
  virtual Plan plan() const = 0;
  /// For a direct plan: what its factorization would take.
  virtual Factorization predict() { return {}; }
  /// Why the last `factor` or `solve` did not serve.
  virtual Setback setback() const { return {}; }

  virtual void release() {}
  virtual bool factor(Vector theta) = 0;
  virtual Vector solve(const Vector& b, double tolerance) = 0;
};

std::unique_ptr<Backend> aggregate_backend(InnerContext& context);
std::unique_ptr<Backend> iterative_backend(InnerContext& context);
std::unique_ptr<Backend> assembled_backend(InnerContext& context);
std::unique_ptr<Backend> matrix_free_backend(InnerContext& context);

}  // namespace minty
