#pragma once

// Internal.

#include "minty/problem/evaluation.hpp"

namespace minty {

/// The VI of F(x) + weight (x − centre), on another problem's set.
class ProximalProblem final : public Problem {
 public:
  ProximalProblem(Problem& problem, Vector centre, double weight)
      : problem_(problem), centre_(std::move(centre)), weight_(weight) {}

  const Set& set() const override { return problem_.set(); }

  bool evaluate(const Vector& x, Vector& f) override {
    const bool defined = problem_.evaluate(x, f);
    if (f.local_size() == x.local_size()) f.add(weight_, x - centre_);
    return defined;
  }

  Jacobian jacobian(const Vector& x) override {
    return checked_jacobian(problem_, x).shifted(weight_);
  }

  Traits traits() const override { return {problem_.traits().affine, std::nullopt}; }
  LinearHints linear_hints() const override { return problem_.linear_hints(); }

 private:
  Problem& problem_;
  Vector centre_;
  double weight_;
};

}  // namespace minty
