#include "minty/linear/multigrid/multigrid.hpp"

#include <algorithm>
#include <array>

#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/linalg/subset.hpp"

namespace minty {
namespace {

// PᵀAP for an A that has entries in few rows, and in the same columns.
Matrix local_product(const Matrix& a, const Matrix& p) {
  std::vector<Index> used;
  for_each_row(a, [&](Index i, std::span<const Index> columns, std::span<const double> /*values*/) {
    if (!columns.empty()) used.push_back(i);
  });
  const Subset few(a.row_layout(), std::move(used));
  return galerkin_product(submatrix(a, few, few), submatrix(p, few, Subset(p.column_layout())));
}

// Only the entries of the shift that count beside the diagonal. The shift keeps none.
Matrix take_as_matrix(Vector& shift, const Vector& diagonal) {
  SparseRows rows;
  for (Index i = 0; i < shift.local_size(); ++i) {
    if (shift[i] > 1e-8 * diagonal[i]) rows.add(shift.layout().begin() + i, shift[i]);
    rows.end_row();
  }
  shift.fill(0);
  return {shift.layout(), shift.layout(), rows};
}

// Pᵀ diag(shift) P 1
Vector lumped(const Vector& shift, const Matrix& p, Vector& work) {
  Vector coarse(p.column_layout(), 1.0);
  p.apply(coarse, work);
  for (Index i = 0; i < shift.local_size(); ++i) work[i] *= shift[i];
  p.apply_transpose(work, coarse);
  for (double& entry : coarse.local()) entry = std::max(entry, 0.0);
  return coarse;
}

}  // namespace

Multigrid::Level::Level(const Matrix& a) : smoother(a), x(a.row_layout()), work(a.row_layout()) {}

Multigrid::Multigrid(const Matrix& a, const std::vector<CoarseLevel>& levels, Symmetry symmetry,
                     bool aggregated, bool springy, const std::string& prefix)
    : aggregated_(aggregated), damping_(a.row_layout()) {
  const auto sweeps = [](const Matrix& m) {
    return 1.5 * local_entries(m) + 15.0 * m.row_layout().local_size();
  };
  levels_.reserve(levels.size() + 1);
  levels_.emplace_back(a);
  std::array<double, 2> costs = {sweeps(a), 0};
  auto& [fine_cost, coarse_cost] = costs;
  for (const CoarseLevel& coarse : levels) {
    levels_.back().interpolation = coarse.interpolation;
    Level& level = levels_.emplace_back(coarse.matrix);
    level.b.emplace(coarse.matrix.row_layout());
    if (aggregated || springy || &coarse == &levels.back()) level.matrix = coarse.matrix;
    coarse_cost += sweeps(coarse.matrix);
    (levels_.size() == 2 ? fine_cost : coarse_cost) += 2 * local_entries(coarse.interpolation);
  }
  a.row_layout().comm().sum(costs);
  const bool symmetric = symmetry != Symmetry::none;
  // Without symmetry one visit need not converge, and a second would square its error.
  if (aggregated && symmetric && levels.size() > 1 && coarse_cost < 0.3 * fine_cost) {
    first_visit_.emplace(levels_[1].x.layout());
  }
  cost_ = fine_cost + (first_visit_ ? 2 : 1) * coarse_cost;
  const Matrix& last = levels.empty() ? a : levels.back().matrix;
  coarsest_.emplace(last.row_layout().comm(), prefix,
                    symmetric ? Technique::fixed_order : Technique::pivoted, symmetry);
  coarsest_matrix_ = last.copy();
  const Factorization& predicted = coarsest_->predict(*coarsest_matrix_);
  if (predicted.fits() && predicted.cost < 20 * cost_ + 1e8) {
    if (levels.empty()) levels_.back().matrix = last.copy();
    return;
  }
  coarsest_.reset();
  coarsest_matrix_.reset();
}

std::string Multigrid::name() const { return aggregated_ ? "aggregation multigrid" : "multigrid"; }

bool Multigrid::set_up(const Vector& theta, const Matrix* springs) {
  const Vector& diagonal = levels_.front().smoother.diagonal();
  levels_.front().smoother.set_shift(theta, springs);
  std::optional<Matrix> added = springs != nullptr ? std::optional(*springs) : std::nullopt;
  if (levels_.size() == 1) return factor_coarsest(theta, added);
  Vector shift(theta.layout());
  for (Index i = 0; i < shift.local_size(); ++i) {
    damping_[i] = diagonal[i] / (diagonal[i] + theta[i]);
    // Next to a held entry, a damped correction costs about one of the row's couplings.
    shift[i] = theta[i] * diagonal[i] / (diagonal[i] + 4 * theta[i]);
  }
  if (aggregated_) {
    const Matrix held = take_as_matrix(shift, diagonal);
    added = added ? added->plus(1, held) : held;
  }
  for (std::size_t depth = 1; depth < levels_.size(); ++depth) {
    Level& finer = levels_[depth - 1];
    Level& level = levels_[depth];
    shift =
        aggregated_ ? Vector(level.x.layout()) : lumped(shift, *finer.interpolation, finer.work);
    if (added) {
      added = local_product(*added, *finer.interpolation);
      // The sum starts as a copy of its first term, so that is the small one.
      level.smoother = Smoother(added->plus(1, *level.matrix));
    }
    level.smoother.set_shift(shift, nullptr);
  }
  return factor_coarsest(shift, added);
}

bool Multigrid::factor_coarsest(const Vector& shift, const std::optional<Matrix>& added) {
  // A body that nothing holds makes the level singular.
  constexpr double kFirmness = 1e-8;
  if (!coarsest_) return true;
  const Matrix& own = *levels_.back().matrix;
  if (added) coarsest_matrix_ = own.plus(1, *added);
  const Vector diagonal = (added ? *coarsest_matrix_ : own).diagonal();
  check(MatDiagonalSet(coarsest_matrix_->petsc(), moved(shift, 1 + kFirmness, diagonal).petsc(),
                       INSERT_VALUES));
  return coarsest_->set_up(*coarsest_matrix_);
}

void Multigrid::apply(Vec r, Vec z) {
  if (levels_.size() == 1 && coarsest_) return coarsest_->apply(r, z);
  cycle(0, ReadEntries(r).all());
  std::ranges::copy(levels_.front().x.local(), WriteEntries(z).all().begin());
}

void Multigrid::revisit() {
  Level& level = levels_[1];
  level.smoother.subtract_product(level.x, *level.b, level.work);
  std::swap(level.x, *first_visit_);
  cycle(1, level.b->local());
  for (Index i = 0; i < level.x.local_size(); ++i) level.x[i] += (*first_visit_)[i];
}

void Multigrid::cycle(std::size_t depth, std::span<const double> b) {
  Level& level = levels_[depth];
  if (!level.interpolation && coarsest_) return coarsest_->apply(level.b->petsc(), level.x.petsc());
  Vector& work = level.work;
  level.smoother.sweep_down(b, level.x, work);
  if (level.interpolation) {
    Level& coarse = levels_[depth + 1];
    for (Index i = 0; depth == 0 && i < work.local_size(); ++i) work[i] *= damping_[i];
    level.interpolation->apply_transpose(work, *coarse.b);
    cycle(depth + 1, coarse.b->local());
    if (depth == 0 && first_visit_) revisit();
    level.interpolation->apply(coarse.x, work);
    for (Index i = 0; i < work.local_size(); ++i)
      level.x[i] += (depth == 0 ? damping_[i] : 1) * work[i];
  }
  level.smoother.sweep_up(b, level.x, work);
}

}  // namespace minty
