#include "minty/linalg/matrix.hpp"

#include <fmt/core.h>
#include <petscmat.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "minty/core/collective.hpp"
#include "minty/core/failure.hpp"
#include "minty/core/petsc.hpp"
#include "minty/linalg/canonical_row.hpp"
#include "minty/linalg/entries.hpp"
#include "minty/linalg/huge_pages.hpp"
#include "minty/linalg/petsc_layout.hpp"

namespace minty {
namespace {

using OwnedMat = Owned<Mat, MatDestroy>;

std::shared_ptr<_p_Mat> share(Mat mat) {
  const Turn turn;
  check(PetscObjectReference(reinterpret_cast<PetscObject>(mat)));
  return {mat, release<Mat, MatDestroy>};
}

void validate(const Layout& rows, const Layout& columns, const SparseRows& local) {
  if (local.rows() != rows.local_size()) {
    throw Error::input(fmt::format("rank {} gave {} rows of a matrix of which it owns {}",
                                   rows.comm().rank(), local.rows(), rows.local_size()));
  }
  const Index width = columns.global_size();
  for (Index i = 0; i < local.rows(); ++i) {
    for (const Index j : local.columns_of(i)) {
      if (j >= 0 && j < width) continue;
      throw Error::input(fmt::format("row {} of a matrix with {} columns has an entry in column {}",
                                     rows.begin() + i, columns.global_size(), j));
    }
  }
}

void require_fit(const Layout& rows, const Layout& columns, const Vector& along_rows,
                 const Vector& along_columns) {
  if (along_rows.layout() == rows && along_columns.layout() == columns) return;
  throw Error::input(
      fmt::format("a {} by {} matrix does not match vectors of {} and {} entries, in number or in "
                  "their split over ranks",
                  rows.global_size(), columns.global_size(), along_rows.layout().global_size(),
                  along_columns.layout().global_size()));
}

void preallocate(Mat mat, const Layout& columns, const SparseRows& local) {
  const Index begin = columns.begin();
  const Index end = columns.end();
  std::vector<Index> own(local.rows());
  std::vector<Index> others(local.rows());
  for (Index i = 0; i < local.rows(); ++i) {
    const std::span<const Index> row = local.columns_of(i);
    const auto inside =
        std::count_if(row.begin(), row.end(), [&](Index j) { return begin <= j && j < end; });
    // Repeated entries may outnumber the columns.
    own[i] = std::min<Index>(inside, end - begin);
    others[i] = std::min<Index>(std::ssize(row) - inside, columns.global_size() - (end - begin));
  }
  check(MatXAIJSetPreallocation(mat, 1, own.data(), others.data(), nullptr, nullptr));
}

bool is_increasing(std::span<const Index> columns) {
  return std::adjacent_find(columns.begin(), columns.end(), std::greater_equal()) == columns.end();
}

void insert(Mat mat, Index first_row, const SparseRows& local) {
  SparseRows one;
  for (Index i = 0; i < local.rows(); ++i) {
    std::span<const Index> columns = local.columns_of(i);
    const double* values = local.value.empty() ? nullptr : local.value.data() + local.start[i];
    if (values == nullptr || !is_increasing(columns)) {
      one.column.clear();
      one.value.clear();
      add_canonical(local, i, one);
      columns = one.column;
      values = one.value.data();
    }
    const Index row = first_row + i;
    check(MatSetValues(mat, 1, &row, std::ssize(columns), columns.data(), values, INSERT_VALUES));
  }
}

bool is_canonical(const SparseRows& local) {
  bool canonical = !local.value.empty();
  for (Index i = 0; canonical && i < local.rows(); ++i)
    canonical = is_increasing(local.columns_of(i));
  return canonical;
}

// `insert` for canonical rows and an empty matrix with just the room for them. The entries in this
// rank's own columns go straight into PETSc's arrays, which is several times faster.
void fill(Mat mat, Index first_row, const Layout& columns, const SparseRows& local) {
  Mat block = mat;
  if (columns.comm().size() > 1) check(MatMPIAIJGetSeqAIJ(mat, &block, nullptr, nullptr));
  const Index begin = columns.begin();
  const Index end = columns.end();
  const auto is_own = [&](Index j) { return begin <= j && j < end; };
  const std::size_t count = std::count_if(local.column.begin(), local.column.end(), is_own);
  if (count == 0) return insert(mat, first_row, local);
  std::vector<Index> own;
  own.reserve(count);
  double* values = nullptr;
  check(MatSeqAIJGetArray(block, &values));
  prefer_huge_pages(own.data(), count * sizeof(Index));
  prefer_huge_pages(values, count * sizeof(double));
  for (Index i = 0; i < local.rows(); ++i) {
    for (std::size_t k = local.start[i]; k < local.start[i + 1]; ++k) {
      if (is_own(local.column[k])) {
        values[own.size()] = local.value[k];
        own.push_back(local.column[k] - begin);
      } else {
        check(MatSetValue(mat, first_row + i, local.column[k], local.value[k], INSERT_VALUES));
      }
    }
  }
  check(MatSeqAIJRestoreArray(block, &values));
  check(MatSeqAIJSetColumnIndices(block, own.data()));
}

bool are_mirrors(double a, double b) { return std::abs(a - b) <= 1e-14 * std::abs(a); }

// Going down the rows meets each column's entries in the order of its own row's.
bool is_symmetric_block(const OwnBlock& a) {
  std::vector<Index> next(a.start, a.start + a.rows);
  for (Index i = 0; i < a.rows; ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      const Index j = a.column[k];
      const Index mirror = next[j]++;
      if (mirror == a.start[j + 1] || a.column[mirror] != i ||
          !are_mirrors(a.value[k], a.value[mirror])) {
        return false;
      }
    }
  }
  return true;
}

}  // namespace

Matrix::Matrix(const Layout& rows, const Layout& columns, const SparseRows& local)
    : rows_(rows), columns_(columns) {
  const Turn turn(rows_.comm());
  rows.comm().together([&] { validate(rows, columns, local); });
  const OwnedMat mat = create_mat(rows, columns);
  check(MatSetType(mat.get(), MATAIJ));
  preallocate(mat.get(), columns, local);
  check(MatSetOption(mat.get(), MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  rows.comm().together([&] {
    if (is_canonical(local)) return fill(mat.get(), rows.begin(), columns, local);
    insert(mat.get(), rows.begin(), local);
  });
  check(MatAssemblyBegin(mat.get(), MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(mat.get(), MAT_FINAL_ASSEMBLY));
  mat_ = share(mat.get());
}

Matrix::Matrix(Layout rows, Layout columns, Mat mat)
    : rows_(std::move(rows)), columns_(std::move(columns)), mat_(share(mat)) {
  const Turn turn(rows_.comm());
  Index local_rows = 0;
  Index local_columns = 0;
  check(MatGetLocalSize(mat, &local_rows, &local_columns));
  if (rows_.comm().any(local_rows != rows_.local_size() ||
                       local_columns != columns_.local_size())) {
    throw Error::input("the PETSc matrix is not split over the ranks as its layouts say");
  }
}

Matrix Matrix::from_whole(const Layout& rows, const Layout& columns, const SparseRows& whole) {
  SparseRows own;
  for (Index i = rows.begin(); i < rows.end(); ++i) {
    for (std::size_t k = whole.start[i]; k < whole.start[i + 1]; ++k) {
      own.add(whole.column[k], whole.value_at(k));
    }
    own.end_row();
  }
  return {rows, columns, own};
}

Matrix Matrix::from_diagonal(const Vector& diagonal) {
  SparseRows rows;
  for (Index i = 0; i < diagonal.local_size(); ++i) {
    rows.add(diagonal.layout().begin() + i, diagonal[i]);
    rows.end_row();
  }
  return {diagonal.layout(), diagonal.layout(), rows};
}

void Matrix::set_entries(const SparseRows& local) {
  const Turn turn(rows_.comm());
  const Comm& comm = rows_.comm();
  const bool is_unshared = all_together(comm, [&] {
    validate(rows_, columns_, local);
    Index references = 0;
    check(PetscObjectGetReference(reinterpret_cast<PetscObject>(petsc()), &references));
    return mat_.use_count() == 1 && references == 1;
  });
  if (!is_unshared) *this = copy();
  check(MatSetOption(petsc(), MAT_NEW_NONZERO_LOCATION_ERR, PETSC_TRUE));
  check(MatSetOption(petsc(), MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  bool stored = true;
  try {
    const QuietPetsc quiet;
    insert(petsc(), rows_.begin(), local);
  } catch (const Error&) {
    forget_raised_failure();
    stored = false;
  }
  check(MatAssemblyBegin(petsc(), MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(petsc(), MAT_FINAL_ASSEMBLY));
  if (!comm.all(stored)) throw Error::input("an entry to set is not among those the matrix stores");
}

void Matrix::apply(const Vector& x, Vector& y) const {
  const Turn turn(rows_.comm());
  require_fit(rows_, columns_, y, x);
  check(MatMult(petsc(), x.petsc(), y.petsc()));
}

void Matrix::apply_transpose(const Vector& x, Vector& y) const {
  const Turn turn(rows_.comm());
  require_fit(rows_, columns_, x, y);
  check(MatMultTranspose(petsc(), x.petsc(), y.petsc()));
}

Vector Matrix::diagonal() const {
  const Turn turn(rows_.comm());
  Vector result(rows_);
  check(MatGetDiagonal(petsc(), result.petsc()));
  return result;
}

Matrix Matrix::copy() const {
  const Turn turn(rows_.comm());
  OwnedMat result;
  check(MatDuplicate(petsc(), MAT_COPY_VALUES, result.out()));
  return {rows_, columns_, result.get()};
}

Matrix Matrix::transposed() const {
  const Turn turn(rows_.comm());
  OwnedMat result;
  check(MatTranspose(petsc(), MAT_INITIAL_MATRIX, result.out()));
  return {columns_, rows_, result.get()};
}

Matrix Matrix::redistributed(const Layout& rows, const Layout& columns) const {
  const Turn turn(rows_.comm());
  const auto slice = [](const Layout& layout) {
    Owned<IS, ISDestroy> indices;
    check(ISCreateStride(layout.comm().handle(), layout.local_size(), layout.begin(), 1,
                         indices.out()));
    return indices;
  };
  OwnedMat result;
  check(MatCreateSubMatrix(petsc(), slice(rows).get(), slice(columns).get(), MAT_INITIAL_MATRIX,
                           result.out()));
  return {rows, columns, result.get()};
}

Matrix Matrix::times(const Matrix& b) const {
  const Turn turn(rows_.comm());
  OwnedMat result;
  check(MatMatMult(petsc(), b.petsc(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, result.out()));
  return {rows_, b.columns_, result.get()};
}

Matrix Matrix::plus(double factor, const Matrix& b) const {
  const Turn turn(rows_.comm());
  Matrix result = copy();
  check(MatAXPY(result.petsc(), factor, b.petsc(), DIFFERENT_NONZERO_PATTERN));
  return result;
}

bool Matrix::is_symmetric() const {
  if (!(rows_ == columns_)) return false;
  if (is_own_block(*this)) {
    const Turn turn;
    return is_symmetric_block(OwnBlock(*this));
  }
  const SparseRows a = local_rows();
  const SparseRows b = transposed().local_rows();
  bool same = a.start == b.start && a.column == b.column;
  for (std::size_t k = 0; same && k < a.value.size(); ++k) {
    same = are_mirrors(a.value[k], b.value[k]);
  }
  return rows_.comm().all(same);
}

SparseRows Matrix::local_rows() const {
  const Turn turn;
  SparseRows result;
  result.start.reserve(rows_.local_size() + 1);
  result.column.reserve(static_cast<std::size_t>(local_entries(*this)));
  result.value.reserve(result.column.capacity());
  for_each_row(*this,
               [&](Index /*i*/, std::span<const Index> columns, std::span<const double> values) {
                 result.column.insert(result.column.end(), columns.begin(), columns.end());
                 result.value.insert(result.value.end(), values.begin(), values.end());
                 result.end_row();
               });
  return result;
}

}  // namespace minty
