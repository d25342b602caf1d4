#include "minty/linear/multigrid/hierarchy.hpp"

#include <petscpc.h>

#include <algorithm>
#include <array>

#include "minty/core/blas.hpp"
#include "minty/core/petsc.hpp"
#include "minty/core/scramble.hpp"
#include "minty/linalg/entries.hpp"
#include "minty/linear/ksp/options.hpp"
#include "minty/linear/multigrid/fields.hpp"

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

// The unknowns within two steps of a row over those within one, which foretells how coarse rows
// fill. It is at most about 3.2 on a plane mesh, and at least 3.5 in space.
double neighbourhood_growth(const Matrix& a) {
  constexpr int kSampled = 64;
  const OwnBlock own(a);
  std::array<double, 2> counts = {};
  for (int s = 0; s < kSampled && own.rows > 0; ++s) {
    const auto i = static_cast<Index>(uniform_hash(s) * own.rows) % own.rows;
    std::vector<Index> reached;
    for (Index k = own.start[i]; k < own.start[i + 1]; ++k) {
      const Index j = own.column[k];
      reached.insert(reached.end(), own.column + own.start[j], own.column + own.start[j + 1]);
    }
    std::ranges::sort(reached);
    counts[0] += static_cast<double>(std::unique(reached.begin(), reached.end()) - reached.begin());
    counts[1] += own.start[i + 1] - own.start[i];
  }
  a.row_layout().comm().sum(counts);
  return counts[0] / counts[1];
}

std::vector<CoarseLevel> algebraic_levels(const Matrix& a, const std::string& prefix) {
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
  // With BoomerAMG's own defaults, the coarse levels in 3-D outweigh the fine one.
  const DefaultOptions defaults(prefix + "pc_hypre_boomeramg_",
                                {{"coarsen_type", "HMIS"},
                                 {"interp_type", "ext+i"},
                                 {"P_max", "4"},
                                 {"max_coarse_size", std::to_string(kSmallestCoarsened)},
                                 {"agg_nl", neighbourhood_growth(a) > 3.35 ? "1" : "0"}});
  check(PCSetFromOptions(pc.get()));
  check(PCSetUp(pc.get()));
  Index count = 0;
  Mat* array = nullptr;
  check(PCGetInterpolations(pc.get(), &count, &array));
  const std::vector<Matrix> interpolations = adopt_reversed(comm, array, count - 1);
  check(PCGetCoarseOperators(pc.get(), &count, &array));
  const std::vector<Matrix> matrices = adopt_reversed(comm, array, count - 1);
  std::vector<CoarseLevel> levels;
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    if (interpolations[k].row_layout().global_size() <= kSmallestCoarsened) break;
    levels.push_back({interpolations[k], matrices[k]});
  }
  return levels;
}

// AP, AᵀP or PᵀAP, with `rows` and the columns of P.
Matrix product_of(MatProductType type, const Matrix& a, const Matrix& p, const Layout& rows) {
  Owned<Mat, MatDestroy> product;
  check(MatProductCreate(a.petsc(), p.petsc(), nullptr, product.out()));
  check(MatProductSetType(product.get(), type));
  // PETSc's faster way has work arrays as long as the whole coarse level, on every rank.
  const double share = 1.0 * a.row_layout().global_size() / a.row_layout().comm().size();
  const bool is_long = p.column_layout().global_size() > std::max(4 * share, 1e5);
  if (is_long) check(MatProductSetAlgorithm(product.get(), "scalable"));
  check(MatProductSetFill(product.get(), 2));
  check(MatProductSetFromOptions(product.get()));
  check(MatProductSymbolic(product.get()));
  check(MatProductNumeric(product.get()));
  // Frees what PETSc keeps for a second product.
  check(MatProductClear(product.get()));
  return {rows, p.column_layout(), product.get()};
}

// A with all rows empty but one of `count` bands on each rank.
Matrix band_of(const Matrix& a, int band, int count) {
  const Index width = a.row_layout().local_size() / count + 1;
  SparseRows rows;
  for_each_row(a, [&](Index i, std::span<const Index> columns, std::span<const double> values) {
    if (i / width == band) {
      rows.column.insert(rows.column.end(), columns.begin(), columns.end());
      rows.value.insert(rows.value.end(), values.begin(), values.end());
    }
    rows.end_row();
  });
  return {a.row_layout(), a.column_layout(), rows};
}

}  // namespace

// On several ranks, PETSc's PᵀAP holds about five times P's bytes, which for a smoothed P would set
// the peak of memory. So a large product is summed over bands of the rows of A and P.
Matrix galerkin_product(const Matrix& a, const Matrix& p) {
  constexpr double kManyEntries = 1e6;
  constexpr int kBands = 4;
  const Layout& coarse = p.column_layout();
  const int ranks = coarse.comm().size();
  if (ranks == 1 || count_entries(p) < kManyEntries * ranks) {
    return product_of(MATPRODUCT_PtAP, a, p, coarse);
  }
  const auto part = [&](int band) {
    const Matrix image = product_of(MATPRODUCT_AB, band_of(a, band, kBands), p, a.row_layout());
    return product_of(MATPRODUCT_AtB, band_of(p, band, kBands), image, coarse);
  };
  Matrix sum = part(0);
  for (int band = 1; band < kBands; ++band) sum = sum.plus(1, part(band));
  return sum;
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
  // Starting a package is dear in messages, so it must have more than one level to add.
  if (!smoothness && size() > (interpolations.empty() ? 1 : 4) * kSmallestCoarsened) {
    std::optional<Matrix> apart = fields_apart(last);
    const bool is_system = apart.has_value();
    const std::vector<CoarseLevel> found = algebraic_levels(apart.value_or(last), prefix);
    apart.reset();
    for (const CoarseLevel& level : found)
      is_system ? add(level.interpolation) : levels.push_back(level);
  }
  while (smoothness && interpolations.empty() && size() > kSmallestCoarsened) {
    const Matrix p = aggregate(last, *smoothness);
    const Index coarse = p.column_layout().global_size();
    if (coarse == 0 || coarse > 0.7 * size()) break;
    add(p);
  }
  return levels;
}

}  // namespace minty
