#pragma once

// A nonlinear, asymmetric complementarity problem on a ring, with a planted solution.

#include <array>

#include "minty/model/distributed.hpp"
#include "minty/sets/box.hpp"

namespace minty::test {

struct Ring {
  Index size;

  Index before(Index i) const { return (i + size - 1) % size; }
  Index after(Index i) const { return (i + 1) % size; }
  static double solution(Index i) { return i % 3 == 0 ? 0 : 1 + 0.1 * (i % 7); }

  template <class Scalar>
  static Scalar terms(const Scalar& left, const Scalar& own, const Scalar& right) {
    return 4 * own + pow(own, 3) - 2 * left + sin(right);
  }

  template <class X>
  auto row(Index i, const X& x) const {
    const double offset = terms(solution(before(i)), solution(i), solution(after(i)));
    return terms(x[before(i)], x[i], x[after(i)]) - offset + (solution(i) == 0 ? 1 : 0);
  }

  template <class X>
  void add_derivatives(Index i, const X& x, SparseRows& rows) const {
    rows.add(before(i), -2);
    rows.add(i, 4 + 3 * x[i] * x[i]);
    rows.add(after(i), cos(x[after(i)]));
  }

  static double error(const Vector& x) {
    Vector off = x;
    for (Index i = 0; i < x.local_size(); ++i) off[i] -= solution(x.layout().begin() + i);
    return off.max_norm();
  }
};

inline Options tight() {
  Options options;
  options.tolerance = 1e-11;
  return options;
}

enum class Way { by_hand, exact, differences, exact_products, differenced_products };
inline constexpr std::array<Way, 5> kWays = {Way::by_hand, Way::exact, Way::differences,
                                             Way::exact_products, Way::differenced_products};

/// Of three ranks, the middle one owns nothing.
inline Layout with_empty_rank(const Comm& comm, Index size) {
  if (comm.size() != 3) return Layout::even(comm, size);
  return {comm, comm.rank() == 0 ? size / 3 : comm.rank() == 1 ? 0 : size - size / 3};
}

inline DistributedModel ring_model(const Layout& layout, Way way) {
  const Ring ring = {layout.global_size()};
  DistributedModel model = {.set = std::make_shared<Box>(layout, 0, kInfinity)};
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    model.reads.add(ring.after(i), 1);
    model.reads.add(ring.before(i), 1);
    model.reads.end_row();
  }
  model.force = [=](const auto& x, auto& f) {
    for (Index i = layout.begin(); i < layout.end(); ++i) f[i] = ring.row(i, x);
  };
  if (way == Way::differences || way == Way::differenced_products) {
    model.force = {model.force.plain(), nullptr};
  }
  model.matrix_free = way == Way::exact_products || way == Way::differenced_products;
  if (way != Way::by_hand) return model;
  model.jacobian = [=](const Entries<const double>& x, SparseRows& rows) {
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      ring.add_derivatives(i, x, rows);
      rows.end_row();
    }
  };
  return model;
}

}  // namespace minty::test
