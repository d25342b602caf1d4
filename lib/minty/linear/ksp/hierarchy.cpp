#include "minty/linear/ksp/hierarchy.hpp"

#include <petscpc.h>

#include "minty/core/blas.hpp"
#include "minty/core/petsc.hpp"
#include "minty/linear/ksp/linear_solver.hpp"
#include "minty/linear/ksp/set_up.hpp"

namespace minty {
namespace {

// A level this small is factored.
constexpr Index kSmallestCoarsened = 1000;

// Takes over the `count` matrices of an array that PETSc allocated, and reverses their order.
std::vector<Matrix> adopt_reversed(const Comm& comm, Mat* array, Index count) {
  std::vector<Owned<Mat, MatDestroy>> owned(count);
  for (Index k = 0; k < count; ++k) *owned[k].out() = array[count - 1 - k];
  check(PetscFree(array));
  std::vector<Matrix> result;
  for (const Owned<Mat, MatDestroy>& mat : owned) {
    Index rows = 0;
    Index columns = 0;
    check(MatGetLocalSize(mat.get(), &rows, &columns));
    const Layout row_layout(comm, rows);
    result.emplace_back(row_layout, Layout(comm, columns), mat.get());
  }
  return result;
}

void append_algebraic(const Matrix& a, const std::string& prefix,
                      std::vector<CoarseLevel>& levels) {
  const Comm& comm = a.row_layout().comm();
  comm.together([&] {
    require_grids(prefix);
    reserve_blas_buffer();
  });
  Owned<PC, PCDestroy> pc;
  check(PCCreate(comm.handle(), pc.out()));
  check(PCSetOptionsPrefix(pc.get(), prefix.c_str()));
  check(PCSetOperators(pc.get(), a.petsc(), a.petsc()));
  make_algebraic_multigrid(pc.get());
  check(PCSetFromOptions(pc.get()));
  check(PCSetUp(pc.get()));
  Index count = 0;
  Mat* array = nullptr;
  check(PCGetInterpolations(pc.get(), &count, &array));
  const std::vector<Matrix> interpolations = adopt_reversed(comm, array, count - 1);
  check(PCGetCoarseOperators(pc.get(), &count, &array));
  const std::vector<Matrix> matrices = adopt_reversed(comm, array, count - 1);
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    if (interpolations[k].row_layout().global_size() <= kSmallestCoarsened) break;
    levels.push_back({interpolations[k], matrices[k]});
  }
}

}  // namespace

std::vector<CoarseLevel> coarsen(const Matrix& a, std::span<const Matrix> interpolations,
                                 const std::string& prefix) {
  std::vector<CoarseLevel> levels;
  Matrix last = a;
  const auto is_small = [&] { return last.row_layout().global_size() <= kSmallestCoarsened; };
  for (const Matrix& p : interpolations) {
    if (is_small()) break;
    Owned<Mat, MatDestroy> product;
    check(MatPtAP(last.petsc(), p.petsc(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
    // Frees what PETSc keeps for a second product.
    check(MatProductClear(product.get()));
    last = Matrix(p.column_layout(), p.column_layout(), product.get());
    levels.push_back({p, last});
  }
  if (!is_small()) append_algebraic(last, prefix, levels);
  return levels;
}

}  // namespace minty
