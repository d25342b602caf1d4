#include "galerkin.hpp"

#include <algorithm>
#include <cmath>

#include "minty/linear/multigrid/hierarchy.hpp"
#include "minty/model/petsc_objects.hpp"
#include "minty/sets/box.hpp"

namespace minty::hosted {
namespace {

Vector restricted(const Matrix& p, const Vector& fine) {
  Vector coarse(p.column_layout());
  p.apply_transpose(fine, coarse);
  return coarse;
}

Affine restricted(const Matrix& p, const Affine& fine) {
  return {galerkin_product(fine.m, p), restricted(p, fine.q)};
}

// Both grids share a node if its row of P takes one coarse value whole.
Box restricted(const Matrix& p, const Constraints& fine) {
  const SparseRows rows = p.local_rows();
  std::vector<Index> copied;
  for (Index i = 0; i < rows.rows(); ++i) {
    for (std::size_t k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      if (rows.value_at(k) > 1 - 1e-8) copied.push_back(i);
    }
  }
  const auto shared = [&](const Vector& bounds, double absent) {
    Vector values(p.row_layout());
    Vector counts(p.row_layout());
    for (const Index i : copied) {
      if (!std::isfinite(bounds[i])) continue;
      values[i] = bounds[i];
      counts[i] = 1;
    }
    values = restricted(p, values);
    counts = restricted(p, counts);
    for (Index j = 0; j < values.local_size(); ++j) {
      values[j] = counts[j] > 0.5 ? values[j] / counts[j] : absent;
    }
    return values;
  };
  Vector lower = shared(fine.lower, -kInfinity);
  Vector upper = shared(fine.upper, kInfinity);
  for (Index j = 0; j < upper.local_size(); ++j) upper[j] = std::max(lower[j], upper[j]);
  return {std::move(lower), std::move(upper)};
}

class GalerkinProblem final : public Problem {
 public:
  GalerkinProblem(Box box, std::optional<Affine> force, std::span<const Matrix> below)
      : box_(std::move(box)), force_(std::move(force)), below_(below) {}

  const Set& set() const override { return box_; }
  Traits traits() const override { return {.affine = true}; }

  bool evaluate(const Vector& x, Vector& f) override {
    if (force_) f = force_->at(x);
    return force_.has_value();
  }

  Jacobian jacobian(const Vector& x) override { return force_ ? force_->m : Problem::jacobian(x); }

  std::optional<Coarser> coarser() const override {
    return galerkin_version(*box_.constraints(), force_, below_);
  }

 private:
  Box box_;
  std::optional<Affine> force_;
  std::span<const Matrix> below_;
};

}  // namespace

Vector Affine::at(const Vector& x) const {
  Vector f(q.layout());
  m.apply(x, f);
  f.add(1, q);
  return f;
}

Vector exclude_fixed(const Affine& force, const Constraints& bounds, Matrix& p) {
  // With zero, P could lose rank.
  constexpr double kTrace = 1e-4;
  const Layout& layout = force.q.layout();
  const SparseRows rows = force.m.local_rows();
  Vector weights(layout, 1.0);
  Vector values(layout);
  for (Index i = 0; i < rows.rows(); ++i) {
    double diagonal = 0;
    bool alone = true;
    for (std::size_t k = rows.start[i]; alone && k < rows.start[i + 1]; ++k) {
      if (rows.value_at(k) == 0) continue;
      diagonal = rows.value_at(k);
      alone = rows.column[k] == layout.begin() + i;
    }
    if (!alone || !(diagonal > 0)) continue;
    weights[i] = kTrace;
    values[i] = std::clamp(-force.q[i] / diagonal, bounds.lower[i], bounds.upper[i]);
  }
  check(MatDiagonalScale(p.petsc(), weights.petsc(), nullptr));
  return values;
}

std::optional<Coarser> galerkin_version(const Constraints& bounds,
                                        const std::optional<Affine>& force,
                                        std::span<const Matrix> interpolations,
                                        const std::optional<Vector>& offset) {
  if (interpolations.empty()) return std::nullopt;
  const Matrix& p = interpolations.front();
  Box box = force ? restricted(p, bounds) : Box(p.column_layout(), -kInfinity, kInfinity);
  std::optional<Affine> coarse;
  if (force) coarse = restricted(p, offset ? Affine{force->m, force->at(*offset)} : *force);
  return Coarser{std::make_unique<GalerkinProblem>(std::move(box), std::move(coarse),
                                                   interpolations.subspan(1)),
                 p, offset};
}

}  // namespace minty::hosted
