#pragma once

#include "minty/sets/set.hpp"

namespace minty {

/// A product of simplices: x ≥ 0, and each block of consecutive entries sums to its total. A block
/// lies on one rank.
class Simplices final : public Set {
 public:
  /// Collective. This rank's block b is its entries from `starts[b]` up to `starts[b + 1]`.
  Simplices(const Comm& comm, std::vector<Index> starts, std::vector<double> totals);

  Index local_blocks() const { return static_cast<Index>(totals_.size()); }
  std::span<const Index> starts() const { return starts_; }
  std::span<const double> totals() const { return totals_; }

  const Layout& layout() const override { return layout_; }
  /// One equation per block. Collective the first time, when it is built.
  const Constraints* constraints() const override;
  bool has_projection() const override { return true; }
  Vector projection_step(const Vector& x, const Vector& force, const Vector& metric) const override;
  LinearMap projection_derivative(const Vector& point) const override;
  std::optional<Vector> minimize_linear(const Vector& cost, const Vector& near) const override;
  std::vector<Index> blocks() const override;
  /// Each force less the least in its block.
  Vector reduced(Vector force) const override;
  void keep_bounds(Vector& x) const override;

 private:
  std::vector<Index> starts_;
  std::vector<double> totals_;
  Layout layout_;
  mutable std::optional<Constraints> constraints_;
};

}  // namespace minty
