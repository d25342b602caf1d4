#pragma once

#include <cmath>
#include <functional>

#include "minty/methods/solve.hpp"
#include "minty/sets/box.hpp"

namespace minty::test {

/// F(x) = M(x − 1) + x³ − 1 on x ≥ 0, for a tridiagonal M. The solution is 1 in every entry.
class Chain final : public Problem {
 public:
  /// Large enough for the ranks to share one factorization.
  static constexpr Index kShared = 3200;

  Chain(const Comm& comm, Index size)
      : box_(Layout::even(comm, size), 0, kInfinity), m_(banded(Vector(box_.layout()))) {}

  const Set& set() const override { return box_; }
  Traits traits() const override { return {.modulus = 1}; }

  bool evaluate(const Vector& x, Vector& f) override {
    if (in_force) in_force();
    m_.apply(x - Vector(x.layout(), 1.0), f);
    for (Index i = 0; i < x.local_size(); ++i) f[i] += std::pow(x[i], 3) - 1;
    return true;
  }

  Jacobian jacobian(const Vector& x) override {
    if (in_jacobian) in_jacobian();
    return matrix_free ? Problem::jacobian(x) : banded(x);
  }

  /// Collective.
  static bool is_answer(const Solution& solution) {
    const double error = (solution.x - Vector(solution.x.layout(), 1.0)).max_norm();
    return solution.summary.solved() && error < 1e-6;
  }

  bool matrix_free = false;
  std::function<void()> in_force;
  std::function<void()> in_jacobian;

 private:
  static Matrix banded(const Vector& x) {
    const Layout& layout = x.layout();
    SparseRows rows;
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      if (i > 0) rows.add(i - 1, -1);
      rows.add(i, 3 + 3 * std::pow(x[i - layout.begin()], 2));
      if (i + 1 < layout.global_size()) rows.add(i + 1, -1);
      rows.end_row();
    }
    return {layout, layout, rows};
  }

  Box box_;
  Matrix m_;
};

}  // namespace minty::test
