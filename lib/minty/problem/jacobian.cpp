#include "minty/problem/jacobian.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace minty {
namespace {

Vector run(const MatrixFree::Product& product, const Vector& x) {
  Vector y(x.layout());
  x.comm().together([&] { product(x, y); }, Error::Kind::evaluation);
  return y;
}

bool columns_below(const SparseRows& rows, Index limit) {
  return std::all_of(rows.column.begin(), rows.column.end(),
                     [limit](Index j) { return j >= 0 && j < limit; });
}

void require_layout(const Layout& given, const Layout& wanted, const char* what) {
  if (given == wanted) return;
  throw Error::input(fmt::format(
      "the Jacobian's {} {} do not match the {} variables in number or in their split over ranks",
      given.global_size(), what, wanted.global_size()));
}

}  // namespace

std::vector<double> Factored::aggregate(const Vector& x) const {
  std::vector<double> sums(coupling.rows());
  for (Index j = 0; j < x.local_size(); ++j) {
    if (x[j] != 0) columns->scatter(j, x[j], sums);
  }
  x.comm().sum(sums);
  return sums;
}

Vector Factored::spread(std::span<const double> u) const {
  std::vector<double> coupled(coupling.rows());
  for (Index a = 0; a < coupling.rows(); ++a) coupled[a] = coupling.dot(a, u);
  Vector y(diagonal.layout());
  for (Index j = 0; j < y.local_size(); ++j) y[j] = columns->dot(j, coupled);
  return y;
}

Matrix Factored::assemble() const {
  const Layout aggregates = Layout::even(diagonal.comm(), coupling.rows());
  const Matrix k = Matrix::from_whole(aggregates, aggregates, coupling);
  const Matrix b_transpose(diagonal.layout(), aggregates, *columns);
  return b_transpose.times(k.times(b_transpose.transposed()))
      .plus(1, Matrix::from_diagonal(diagonal));
}

void Jacobian::validate(const Layout& layout) const {
  if (const Matrix* matrix = assembled()) {
    require_layout(matrix->row_layout(), layout, "rows");
    require_layout(matrix->column_layout(), layout, "columns");
  } else if (const MatrixFree* products = matrix_free()) {
    require_layout(products->layout, layout, "rows");
    if (products->diagonal)
      require_layout(products->diagonal->layout(), layout, "diagonal entries");
    if (!products->apply) throw Error::input("a matrix-free Jacobian needs its product, `apply`");
  } else {
    const Factored& f = *factored();
    require_layout(f.diagonal.layout(), layout, "diagonal entries");
    const Index m = f.coupling.rows();
    const bool sound = f.columns && f.columns->rows() == layout.local_size() &&
                       columns_below(*f.columns, m) && columns_below(f.coupling, m);
    if (layout.comm().max(sound ? m : kInfinity) != layout.comm().min(m)) {
      throw Error::input(
          "a factored Jacobian needs one row of `columns` per variable, and the "
          "same square `coupling` on every rank, with a row for every aggregate");
    }
  }
}

Vector Jacobian::apply(const Vector& x) const {
  if (const MatrixFree* products = matrix_free()) return run(products->apply, x);
  if (const Factored* f = factored()) {
    Vector y = f->spread(f->aggregate(x));
    for (Index j = 0; j < y.local_size(); ++j) y[j] += f->diagonal[j] * x[j];
    return y;
  }
  Vector y(x.layout());
  assembled()->apply(x, y);
  return y;
}

Vector Jacobian::apply_transpose(const Vector& x) const {
  if (const MatrixFree* products = matrix_free()) {
    if (!products->apply_transpose) {
      throw Error::input("this method needs `apply_transpose` of the matrix-free Jacobian");
    }
    return run(products->apply_transpose, x);
  }
  Vector y(x.layout());
  if (const Factored* f = factored()) {
    const std::vector<double> u = f->aggregate(x);
    std::vector<double> coupled(u.size());
    for (Index a = 0; a < f->coupling.rows(); ++a) f->coupling.scatter(a, u[a], coupled);
    for (Index j = 0; j < y.local_size(); ++j) {
      y[j] = f->diagonal[j] * x[j] + f->columns->dot(j, coupled);
    }
  } else {
    assembled()->apply_transpose(x, y);
  }
  return y;
}

std::optional<Vector> Jacobian::diagonal() const {
  if (const Matrix* matrix = assembled()) return matrix->diagonal();
  if (const MatrixFree* products = matrix_free()) return products->diagonal;
  const Factored& f = *factored();
  std::vector<double> own(f.coupling.rows());
  for (Index a = 0; a < f.coupling.rows(); ++a) {
    for (std::size_t k = f.coupling.start[a]; k < f.coupling.start[a + 1]; ++k) {
      if (f.coupling.column[k] == a) own[a] += f.coupling.value_at(k);
    }
  }
  Vector result = f.diagonal;
  const SparseRows& b = *f.columns;
  for (Index j = 0; j < b.rows(); ++j) {
    for (std::size_t k = b.start[j]; k < b.start[j + 1]; ++k) {
      result[j] += b.value_at(k) * b.value_at(k) * own[b.column[k]];
    }
  }
  return result;
}

Jacobian Jacobian::shifted(double shift) const {
  if (const Matrix* matrix = assembled()) {
    return matrix->plus(shift, Matrix::from_diagonal(Vector(matrix->row_layout(), 1.0)));
  }
  if (factored() != nullptr) {
    Factored result = *factored();
    for (double& entry : result.diagonal.local()) entry += shift;
    return result;
  }
  MatrixFree result = *matrix_free();
  for (MatrixFree::Product* product : {&result.apply, &result.apply_transpose}) {
    if (!*product) continue;
    *product = [shift, inner = *product](const Vector& x, Vector& y) {
      inner(x, y);
      y.add(shift, x);
    };
  }
  if (result.diagonal) result.diagonal->add(shift, Vector(result.layout, 1.0));
  return result;
}

Jacobian Jacobian::transposed() const {
  if (const Matrix* matrix = assembled()) return matrix->transposed();
  if (const MatrixFree* products = matrix_free()) {
    if (!products->apply_transpose) {
      throw Error::input("an adjoint needs `apply_transpose` of the matrix-free Jacobian");
    }
    return MatrixFree{products->layout, products->apply_transpose, products->apply,
                      products->diagonal};
  }
  const SparseRows& k = factored()->coupling;
  std::vector<Entry> entries;
  for (Index a = 0; a < k.rows(); ++a) {
    for (std::size_t e = k.start[a]; e < k.start[a + 1]; ++e) {
      entries.push_back({k.column[e], a, k.value_at(e)});
    }
  }
  return Factored{factored()->diagonal, factored()->columns,
                  SparseRows::from_entries(k.rows(), entries)};
}

Jacobian Jacobian::symmetric_part() const {
  if (const MatrixFree* products = matrix_free()) {
    const auto mean = [whole = *this](const Vector& x, Vector& y) {
      y = moved(whole.apply(x), 1, whole.apply_transpose(x));
      y.scale(0.5);
    };
    return MatrixFree{products->layout, mean, mean, products->diagonal};
  }
  const Matrix j = assembled() != nullptr ? *assembled() : factored()->assemble();
  const Matrix half = j.plus(-0.5, j);
  return half.plus(1, half.transposed());
}

}  // namespace minty
