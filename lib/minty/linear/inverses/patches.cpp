#include "minty/linear/inverses/patches.hpp"

#include <algorithm>
#include <cmath>

#include "minty/core/collective.hpp"
#include "minty/io/memory_limit.hpp"
#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"

namespace minty {
namespace {

// A layer gains a factor of three or four, so the widest patches need only one sweep.
constexpr int kFewestLayers = 4;
constexpr int kMostLayers = 12;
constexpr int kMostSweeps = 4;
constexpr double kAccuracy = 1e-5;

Index size_of(IS members) {
  Index size = 0;
  check(ISGetLocalSize(members, &size));
  return size;
}

Matrix patch_of(const Matrix& a, IS members) {
  Mat* parts = nullptr;
  check(MatCreateSubMatrices(a.petsc(), 1, &members, &members, MAT_INITIAL_MATRIX, &parts));
  Owned<Mat, MatDestroy> copy;
  const PetscErrorCode code = MatDuplicate(parts[0], MAT_COPY_VALUES, copy.out());
  check(MatDestroySubMatrices(1, &parts));
  check(code);
  const Layout layout(Comm::self(), size_of(members));
  return {layout, layout, copy.get()};
}

Vector row_lengths(const Matrix& a) {
  Vector lengths(a.row_layout());
  for_each_row(a, [&](Index i, std::span<const Index> columns, std::span<const double> /*values*/) {
    lengths[i] = static_cast<double>(columns.size());
  });
  return lengths;
}

}  // namespace

std::unique_ptr<Patches> Patches::find(const Matrix& a, const Vector& signs, double most,
                                       Symmetry symmetry, const std::string& prefix) {
  const Layout& layout = a.row_layout();
  const Comm& comm = layout.comm();
  most = std::min(most, 0.5 * layout.global_size());
  const auto fits = [&](IS members) { return comm.max(size_of(members)) <= most; };
  Owned<IS, ISDestroy> members;
  check(ISCreateStride(PETSC_COMM_SELF, layout.local_size(), layout.begin(), 1, members.out()));
  if (!fits(members.get())) return nullptr;
  for (int layer = 0; layer < kMostLayers; ++layer) {
    Owned<IS, ISDestroy> wider;
    IS* place = wider.out();
    check(ISDuplicate(members.get(), place));
    check(MatIncreaseOverlap(a.petsc(), 1, place, 1));
    if (!fits(wider.get())) {
      if (layer < kFewestLayers) return nullptr;
      break;
    }
    members = std::move(wider);
  }
  check(ISSort(members.get()));
  return std::make_unique<Patches>(a, signs, members.get(), symmetry, prefix);
}

Patches::Patches(const Matrix& a, const Vector& signs, IS members, Symmetry symmetry,
                 const std::string& prefix)
    : a_(a),
      patch_(patch_of(a, members)),
      spare_bytes_(spare_memory_per_rank(a.row_layout().comm())),
      solver_(Comm::self(), prefix, Technique::fixed_order, symmetry) {
  check(VecScatterCreate(signs.petsc(), members, Vector(patch_.row_layout()).petsc(), nullptr,
                         scatter_.out()));
  if (signs.local_size() > 0) check(ISLocate(members, signs.layout().begin(), &first_own_));
  const Vector whole = on_patch(times(row_lengths(a), signs));
  const Vector kept = row_lengths(patch_);
  for (Index k = 0; k < kept.local_size(); ++k) {
    if (-whole[k] > kept[k]) cut_.push_back(k);
  }
}

Vector Patches::on_patch(const Vector& v) const {
  Vector part(patch_.row_layout());
  Vec from = v.petsc();
  Vec to = part.petsc();
  check(VecScatterBegin(scatter_.get(), from, to, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(scatter_.get(), from, to, INSERT_VALUES, SCATTER_FORWARD));
  return part;
}

bool Patches::factor(const Vector& stiffness) {
  const Comm& comm = stiffness.comm();
  Vector diagonal = on_patch(a_.diagonal());
  for (const Index k : cut_) diagonal[k] = -1e100;
  double own_cost = 0;
  const bool sound = all_together(comm, [&] {
    if (diagonal.local_size() == 0) return true;
    check(MatDiagonalSet(patch_.petsc(), diagonal.petsc(), INSERT_VALUES));
    const Factorization& chosen = solver_.predict(patch_);
    own_cost = chosen.solve_cost;
    return chosen.fits() && chosen.bytes < spare_bytes_ && solver_.set_up(patch_);
  });
  if (!sound) return false;
  sweep_cost_ = comm.max(own_cost);
  return passes_trial(stiffness);
}

// The load on each row is what a unit of energy in its variables would give. Each row's residual is
// held against its own terms, since the Krylov method counts on the multipliers' rows.
bool Patches::passes_trial(const Vector& stiffness) {
  const Magnitudes sizes(a_);
  Vector unit = stiffness;
  for (double& entry : unit.local()) entry = entry > 0 ? 1 / std::sqrt(entry) : 0;
  Vector load = sizes.apply(unit);
  for (Index i = 0; i < load.local_size(); ++i) load[i] = unit[i] > 0 ? 1 / unit[i] : load[i];
  const Vector b = times(random_signs(unit.layout(), 0), load);
  Vector x(b.layout());
  Vector rest = b;
  for (sweeps_ = 1; sweeps_ <= kMostSweeps; ++sweeps_) {
    x.add(1, sweep(rest));
    rest = residual(b, x);
    const Vector terms = moved(sizes.apply(magnitudes(x)), 1, load);
    bool met = std::isfinite(local_max_norm(terms));
    for (Index i = 0; met && i < x.local_size(); ++i)
      met = std::abs(rest[i]) <= kAccuracy * terms[i];
    if (b.comm().all(met)) return true;
  }
  return false;
}

Vector Patches::sweep(const Vector& b) {
  const Vector part = on_patch(b);
  Vector x(b.layout());
  if (part.local_size() == 0) return x;
  Vector solved(part.layout());
  solver_.apply(part.petsc(), solved.petsc());
  std::copy_n(solved.local().begin() + first_own_, x.local_size(), x.local().begin());
  return x;
}

Vector Patches::residual(const Vector& b, const Vector& x) const {
  Vector image(b.layout());
  a_.apply(x, image);
  return b - image;
}

Vector Patches::solve(const Vector& b) {
  Vector x = sweep(b);
  for (int k = 1; k < sweeps_; ++k) x.add(1, sweep(residual(b, x)));
  return x;
}

}  // namespace minty
