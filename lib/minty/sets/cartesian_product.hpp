#pragma once

#include <memory>

#include "minty/sets/set.hpp"

namespace minty {

/// X₁ × X₂ × …, on one communicator. Each rank's slice is its slices of the factors in turn, so no
/// entry changes rank, and the global order depends on how the factors are split.
///
/// The product has a projection if every factor has one, and linear constraints if every factor has
/// them. Its rows are ordered as its entries are.
class CartesianProduct final : public Set {
 public:
  /// Collective. Throws if the product would have neither, as a polyhedron with a ball would.
  explicit CartesianProduct(std::vector<std::shared_ptr<const Set>> factors);

  std::span<const std::shared_ptr<const Set>> factors() const { return factors_; }

  /// Collective. The product's vector, from one vector for each factor.
  Vector join(const std::vector<Vector>& parts) const;
  /// The entries of x that belong to one factor.
  Vector part(const Vector& x, std::size_t factor) const;
  /// The global index in the product of a factor's global `index`, on whichever rank it lies.
  Index global_index(std::size_t factor, Index index) const;

  const Layout& layout() const override { return layout_; }
  /// Collective the first time, when they are built.
  const Constraints* constraints() const override;
  bool has_projection() const override;
  bool projects_in_any_metric() const override;
  Vector projection_step(const Vector& x, const Vector& force, const Vector& metric) const override;
  LinearMap projection_derivative(const Vector& point) const override;
  std::optional<Vector> minimize_linear(const Vector& cost, const Vector& near) const override;
  /// The blocks of each factor in turn.
  std::vector<Index> blocks() const override;
  Vector reduced(Vector force) const override;
  void keep_bounds(Vector& x) const override;

 private:
  /// Joins `make(k)` over the factors k.
  Vector from_parts(const std::function<Vector(std::size_t)>& make) const;
  Constraints stacked_constraints() const;

  std::vector<std::shared_ptr<const Set>> factors_;
  Layout layout_;
  /// `starts_[k][rank]` is the product's global index at which that rank's slice of factor k
  /// begins.
  std::vector<std::vector<Index>> starts_;
  mutable std::optional<Constraints> constraints_;
};

}  // namespace minty
