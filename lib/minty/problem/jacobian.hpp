#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <variant>

#include "minty/linalg/matrix.hpp"

namespace minty {

/// A Jacobian known by its products. Both are collective and write their second argument.
struct MatrixFree {
  using Product = std::function<void(const Vector&, Vector&)>;

  Layout layout;
  Product apply;
  /// Optional. Needed only for the gradient of a gap function.
  Product apply_transpose;
  /// Optional. Scales and preconditions the Newton systems.
  std::optional<Vector> diagonal;
};

/// D + BᵀKB, where Bx is a short vector of aggregates that every rank holds. The product is
/// usually far too dense to form.
struct Factored {
  /// D.
  Vector diagonal;
  /// This rank's part of Bᵀ: row j lists the aggregates that its variable j adds to.
  std::shared_ptr<const SparseRows> columns;
  /// K, square, whole and the same on every rank.
  SparseRows coupling;

  /// Collective. Bx, on every rank.
  std::vector<double> aggregate(const Vector& x) const;
  /// BᵀKu.
  Vector spread(std::span<const double> u) const;
  /// Collective. The product, formed.
  Matrix assemble() const;
};

/// The matrix J with J_ij = ∂F_i/∂x_j, which need not be symmetric, in one of three forms. Calls
/// are collective but the accessors.
class Jacobian {
 public:
  // Implicit, so that a problem returns whichever form it has.
  Jacobian(Matrix assembled) : form_(std::move(assembled)) {}
  Jacobian(MatrixFree products) : form_(std::move(products)) {}
  Jacobian(Factored factors) : form_(std::move(factors)) {}

  /// The form held, or null if it is another.
  const Matrix* assembled() const { return std::get_if<Matrix>(&form_); }
  const MatrixFree* matrix_free() const { return std::get_if<MatrixFree>(&form_); }
  const Factored* factored() const { return std::get_if<Factored>(&form_); }

  /// Throws unless this is a well-formed square operator on vectors of `layout`.
  void validate(const Layout& layout) const;

  Vector apply(const Vector& x) const;
  Vector apply_transpose(const Vector& x) const;
  /// The diagonal, where it is known. The factored form counts only the diagonal of K.
  std::optional<Vector> diagonal() const;
  /// J + shift I, in the same form.
  Jacobian shifted(double shift) const;
  /// Jᵀ, in the same form. A matrix-free J needs its `apply_transpose`.
  Jacobian transposed() const;
  /// (J + Jᵀ) / 2: matrix-free if J is, and otherwise assembled.
  Jacobian symmetric_part() const;

 private:
  std::variant<Matrix, MatrixFree, Factored> form_;
};

}  // namespace minty
