#include "minty/linear/multigrid/hierarchy.hpp"

#include <petscpc.h>

#include "minty/core/blas.hpp"
#include "minty/core/petsc.hpp"
#include "minty/linalg/entries.hpp"
#include "minty/linear/ksp/options.hpp"

namespace minty {
namespace {

// A level this small is factored.
constexpr Index kSmallestCoarsened = 400;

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
#ifdef PETSC_HAVE_HYPRE
  check(PCSetType(pc.get(), PCHYPRE));
#else
  check(PCSetType(pc.get(), PCGAMG));
#endif
  // Long rows mean a system or a high order, whose many weak couplings must not count.
  const bool long_rows = count_entries(a) > 20.0 * a.row_layout().global_size();
  // BoomerAMG's own defaults make coarse levels in 3-D that outweigh the fine one.
  const DefaultOptions defaults(prefix + "pc_hypre_boomeramg_",
                                {{"coarsen_type", "HMIS"},
                                 {"interp_type", "ext+i"},
                                 {"P_max", "4"},
                                 {"strong_threshold", long_rows ? "0.5" : "0.25"}});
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

Matrix galerkin_product(const Matrix& a, const Matrix& p) {
  Owned<Mat, MatDestroy> product;
  check(MatPtAP(a.petsc(), p.petsc(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
  // Frees what PETSc keeps for a second product.
  check(MatProductClear(product.get()));
  return {p.column_layout(), p.column_layout(), product.get()};
}

std::vector<CoarseLevel> coarsen(const Matrix& a, std::span<const Matrix> interpolations,
                                 std::optional<Smoothness> smoothness, const std::string& prefix) {
  std::vector<CoarseLevel> levels;
  Matrix last = a;
  const auto size = [&] { return last.row_layout().global_size(); };
  const auto add = [&](const Matrix& p) {
    last = galerkin_product(last, p);
    levels.push_back({p, last});
  };
  for (const Matrix& p : interpolations) {
    if (size() > kSmallestCoarsened) add(p);
  }
  if (!smoothness) {
    if (size() > kSmallestCoarsened) append_algebraic(last, prefix, levels);
    return levels;
  }
  while (interpolations.empty() && size() > kSmallestCoarsened) {
    const Matrix p = aggregate(last, *smoothness);
    const Index coarse = p.column_layout().global_size();
    if (coarse == 0 || coarse > 0.7 * size()) break;
    add(p);
  }
  return levels;
}

}  // namespace minty
