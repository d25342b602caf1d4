#pragma once

#include <cmath>

#include "minty/inner/projector.hpp"
#include "minty/problem/problem.hpp"
#include "tests/support/planted.hpp"

namespace minty::test {

/// Collective. The square matrix whose entries are `entry(i, j)`.
inline Matrix matrix_on(const Layout& layout, const std::function<double(Index, Index)>& entry) {
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    for (Index j = 0; j < layout.global_size(); ++j) {
      if (i == j || entry(i, j) != 0) rows.add(j, entry(i, j));
    }
    rows.end_row();
  }
  return {layout, layout, rows};
}

/// Collective. `diagonal` on the diagonal, `above` next to it and `below` on its other side.
inline Matrix tridiagonal(const Layout& layout, double below, double diagonal, double above) {
  return matrix_on(layout, [=](Index i, Index j) {
    if (std::abs(i - j) > 1) return 0.0;
    if (i == j) return diagonal;
    return i < j ? above : below;
  });
}

/// Entries between `low` and `high` that depend on the key and their global index alone.
inline Vector drawn(const Layout& layout, std::uint64_t key, double low, double high) {
  Vector v(layout);
  for (Index i = 0; i < v.local_size(); ++i) {
    v[i] = low + (high - low) * uniform(1000 * key + layout.begin() + i);
  }
  return v;
}

/// Collective. The point of the set that is nearest to x.
inline Vector nearest(const Set& set, const Vector& x) {
  InnerContext context = {x.comm(), {}, kInfinity, {}, {}};
  return Projector(context, 1e-13).nearest(set, x);
}

/// Collective.
inline Vector force_at(Problem& problem, const Vector& x) {
  Vector f(x.layout());
  problem.evaluate(x, f);
  return f;
}

/// All the cases on one rank, and only the first on more, where a tiny problem waits on messages.
template <class Case>
std::vector<Case> all_or_first(std::vector<Case> cases) {
  if (Comm::world().size() > 1) cases.erase(cases.begin() + 1, cases.end());
  return cases;
}

/// F(x) = offset + M (x − centre) + bend · atan(x − centre), on any set.
class SmallProblem final : public Problem {
 public:
  SmallProblem(const Set& set, Matrix m, double bend = 0)
      : centre(set.layout()), offset(set.layout()), set_(set), m_(std::move(m)), bend_(bend) {}

  const Set& set() const override { return set_; }
  Traits traits() const override { return {.affine = bend_ == 0, .modulus = std::nullopt}; }

  bool evaluate(const Vector& x, Vector& f) override {
    const Vector u = x - centre;
    m_.apply(u, f);
    for (Index i = 0; i < f.local_size(); ++i) f[i] += offset[i] + bend_ * std::atan(u[i]);
    return true;
  }

  Jacobian jacobian(const Vector& x) override {
    Vector slopes = x - centre;
    for (double& u : slopes.local()) u = bend_ / (1 + u * u);
    return m_.plus(1, Matrix::from_diagonal(slopes));
  }

  Vector centre;
  Vector offset;

 private:
  const Set& set_;
  Matrix m_;
  double bend_;
};

}  // namespace minty::test
