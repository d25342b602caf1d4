#pragma once

#include <memory>

#include "minty/problem/problem.hpp"

namespace minty {

/// F(x) = Mx + q on any set.
class AffineProblem final : public Problem {
 public:
  /// Throws unless M is square, and M, q and the set are split alike over the ranks.
  AffineProblem(Matrix m, Vector q, std::unique_ptr<Set> set, LinearHints hints = {});

  const Matrix& matrix() const { return m_; }
  const Vector& constant() const { return q_; }

  const Set& set() const override { return *set_; }
  bool evaluate(const Vector& x, Vector& f) override;
  Jacobian jacobian(const Vector& /*x*/) override { return m_; }
  Traits traits() const override { return {.affine = true, .modulus = std::nullopt}; }
  LinearHints linear_hints() const override { return hints_; }

 private:
  Matrix m_;
  Vector q_;
  std::unique_ptr<Set> set_;
  LinearHints hints_;
};

}  // namespace minty
