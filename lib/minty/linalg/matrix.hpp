#pragma once

#include <memory>

#include "minty/linalg/sparse_rows.hpp"
#include "minty/linalg/vector.hpp"

struct _p_Mat;

namespace minty {

/// A distributed sparse matrix: PETSc's AIJ. Copies share their memory until one is changed.
/// Every call is collective but the accessors and `local_rows`.
class Matrix {
 public:
  /// From this rank's rows, with global column indices in any order. Repeated entries are summed.
  Matrix(const Layout& rows, const Layout& columns, const SparseRows& local);
  /// Shares an assembled PETSc AIJ matrix whose ownership ranges match the layouts.
  Matrix(Layout rows, Layout columns, _p_Mat* mat);
  /// From all the rows, which every rank holds.
  static Matrix from_whole(const Layout& rows, const Layout& columns, const SparseRows& whole);
  static Matrix from_diagonal(const Vector& diagonal);

  const Layout& row_layout() const { return rows_; }
  const Layout& column_layout() const { return columns_; }
  _p_Mat* petsc() const { return mat_.get(); }

  /// Gives new values to entries that the matrix already stores, which is far cheaper than building
  /// it again. `local` has this rank's rows, as for the constructor.
  void set_entries(const SparseRows& local);

  /// y = A x
  void apply(const Vector& x, Vector& y) const;
  /// y = Aᵀ x
  void apply_transpose(const Vector& x, Vector& y) const;
  Vector diagonal() const;
  /// A matrix of its own, with the same entries.
  Matrix copy() const;
  Matrix transposed() const;
  /// The same matrix, split over the ranks in another way.
  Matrix redistributed(const Layout& rows, const Layout& columns) const;
  /// A B
  Matrix times(const Matrix& b) const;
  /// A + factor B
  Matrix plus(double factor, const Matrix& b) const;
  /// True when A = Aᵀ up to rounding.
  bool is_symmetric() const;

  /// This rank's rows, sorted, with global column indices.
  SparseRows local_rows() const;

 private:
  Layout rows_;
  Layout columns_;
  std::shared_ptr<_p_Mat> mat_;
};

}  // namespace minty
