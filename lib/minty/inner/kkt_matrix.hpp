#pragma once

// Internal.

#include "minty/inner/linearized_vi.hpp"

namespace minty {

/// The matrix N = [J, −Aᵀ; A, 0] of a linearized VI on a polyhedron, acting on w = (d, y). It is
/// monotone when J is. Each rank holds its slice of d followed by its slice of y.
class KktMatrix {
 public:
  KktMatrix(const Set& set, std::shared_ptr<const Jacobian> jacobian);

  const Layout& layout() const { return layout_; }
  /// The number of this rank's entries that belong to d.
  Index variables() const { return variables_.local_size(); }
  const std::shared_ptr<const Jacobian>& jacobian() const { return jacobian_; }
  /// A, or null for a box.
  const Matrix* rows() const { return rows_ ? &*rows_ : nullptr; }

  Vector join(const Vector& d, const Vector& y) const;
  Vector head(const Vector& w) const;
  Vector tail(const Vector& w) const;

  Vector apply(const Vector& w) const;

  /// This rank's rows of [J, −Aᵀ; −A, 0], which is symmetric when J is, with every diagonal entry
  /// stored. `j` is the assembled Jacobian.
  SparseRows symmetric_form(const Matrix& j) const;

 private:
  std::shared_ptr<const Jacobian> jacobian_;
  std::optional<Matrix> rows_;
  Layout variables_;
  Layout multipliers_;
  Layout layout_;
};

}  // namespace minty
