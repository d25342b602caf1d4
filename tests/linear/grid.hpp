#pragma once

#include <functional>
#include <numeric>
#include <vector>

#include "minty/problem/jacobian.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {

/// A regular grid, split evenly over all ranks. The first axis runs fastest.
class Grid {
 public:
  explicit Grid(std::vector<Index> sides)
      : sides_(std::move(sides)),
        layout_(Layout::even(Comm::world(),
                             std::reduce(sides_.begin(), sides_.end(), 1, std::multiplies()))) {}

  const Layout& layout() const { return layout_; }

  Vector tabulate(const std::function<double(Index)>& value) const {
    Vector v(layout_);
    for (Index i = 0; i < v.local_size(); ++i) v[i] = value(layout_.begin() + i);
    return v;
  }

  /// −Δ + mass, with zeros outside. The first axis has central differences for a wind, and `along`
  /// times the diffusion.
  Matrix laplacian(double mass = 0, double wind = 0, double along = 1) const {
    SparseRows rows;
    for (Index i = layout_.begin(); i < layout_.end(); ++i) {
      rows.add(i, mass);
      Index stride = 1;
      for (const Index side : sides_) {
        const double weight = stride == 1 ? along : 1;
        const double drift = stride == 1 ? wind : 0;
        rows.add(i, 2 * weight);
        if (i / stride % side > 0) rows.add(i - stride, -weight - drift);
        if (i / stride % side < side - 1) rows.add(i + stride, -weight + drift);
        stride *= side;
      }
      rows.end_row();
    }
    return {layout_, layout_, rows};
  }

 private:
  std::vector<Index> sides_;
  Layout layout_;
};

}  // namespace minty::test
