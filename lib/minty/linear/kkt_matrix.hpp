#pragma once

// Internal.

#include "minty/linalg/pair_layout.hpp"
#include "minty/linear/character.hpp"
#include "minty/problem/jacobian.hpp"
#include "minty/sets/set.hpp"

namespace minty {

/// The matrix N = [J, −Aᵀ; A, 0] of a linearized VI on a polyhedron, acting on w = (d, y). It is
/// monotone when J is.
class KktMatrix : public PairLayout {
 public:
  KktMatrix(const Constraints& c, std::shared_ptr<const Jacobian> jacobian);
  KktMatrix(const PairLayout& pairs, std::shared_ptr<const Jacobian> jacobian,
            std::optional<Matrix> rows);

  /// The number of this rank's entries that belong to d.
  Index variables() const { return head_layout().local_size(); }
  const std::shared_ptr<const Jacobian>& jacobian() const { return jacobian_; }
  /// A, or null for a box.
  const Matrix* rows() const { return rows_ ? &*rows_ : nullptr; }

  /// J with its entries. It must not be matrix-free.
  Matrix assembled_jacobian() const;
  /// Of that matrix, found once.
  const std::optional<Character>& character() const;

  Vector apply(const Vector& w) const;

  /// This rank's rows of [J, −Aᵀ; −A, 0], which is symmetric when J is, with every diagonal entry
  /// stored. `j` is the assembled Jacobian.
  SparseRows symmetric_form(const Matrix& j) const;

 private:
  std::shared_ptr<const Jacobian> jacobian_;
  std::optional<Matrix> rows_;
  mutable bool characterized_ = false;
  mutable std::optional<Character> character_;
};

}  // namespace minty
