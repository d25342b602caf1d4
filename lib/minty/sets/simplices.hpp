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

  /// Each force less the least in its block. That changes no solution, and keeps the digits that
  /// matter from the rounding of later sums.
  Vector reduced(Vector force) const;

  const Layout& layout() const override { return layout_; }
  /// One equation per block. Collective the first time, when it is built.
  const Constraints* constraints() const override;
  bool has_projection() const override { return true; }
  Vector projection_step(const Vector& x, const Vector& force, const Vector& metric) const override;
  std::optional<Vector> minimize_linear(const Vector& cost, const Vector& near) const override;
  std::optional<std::vector<Index>> block_starts() const override { return starts_; }

 private:
  std::vector<Index> starts_;
  std::vector<double> totals_;
  Layout layout_;
  mutable std::optional<Constraints> constraints_;
};

}  // namespace minty
