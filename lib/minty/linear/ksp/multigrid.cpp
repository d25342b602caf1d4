#include "minty/linear/ksp/multigrid.hpp"

#include <petscmat.h>

#include <algorithm>

#include "minty/core/petsc.hpp"
#include "minty/linear/choice.hpp"

namespace minty {
namespace {

// One sweep of Gauss-Seidel within each rank.
void smooth(const Matrix& a, Vec b, int kind, Vec x) {
  check(MatSOR(a.petsc(), b, 1, static_cast<MatSORType>(kind), 0, 1, 1, x));
}

}  // namespace

Multigrid::Level::Level(const CoarseLevel& level)
    : interpolation(level.interpolation),
      matrix(level.matrix),
      diagonal(matrix.diagonal()),
      work(interpolation.row_layout()),
      b(matrix.row_layout()),
      x(matrix.row_layout()) {}

Multigrid::Multigrid(const Layout& layout, const std::vector<CoarseLevel>& levels,
                     const std::string& prefix)
    : damping_(layout), levels_(levels.begin(), levels.end()) {
  const Index size = (levels.empty() ? layout : levels.back().matrix.row_layout()).global_size();
  if (factors_coarsest(size))
    coarsest_.emplace(layout.comm(), prefix, Technique::pivoted, Symmetry::none, size);
}

bool Multigrid::set_up(const Matrix& system, const Vector& diagonal, const Vector& theta) {
  system_ = system;
  Vector shift(theta.layout());
  for (Index i = 0; i < shift.local_size(); ++i) {
    damping_[i] = diagonal[i] / (diagonal[i] + theta[i]);
    // Next to a held entry, a damped correction costs about one of the row's couplings.
    shift[i] = theta[i] * diagonal[i] / (diagonal[i] + 4 * theta[i]);
  }
  for (Level& level : levels_) {
    level.x.fill(1);
    level.interpolation.apply(level.x, level.work);
    for (Index i = 0; i < shift.local_size(); ++i) level.work[i] *= shift[i];
    shift = Vector(level.diagonal.layout());
    level.interpolation.apply_transpose(level.work, shift);
    for (double& entry : shift.local()) entry = std::max(entry, 0.0);
    check(MatDiagonalSet(level.matrix.petsc(), moved(shift, 1, level.diagonal).petsc(),
                         INSERT_VALUES));
  }
  return !coarsest_ || coarsest_->set_up(levels_.empty() ? system : levels_.back().matrix);
}

void Multigrid::apply(Vec b, Vec x) { cycle(0, *system_, b, x); }

void Multigrid::cycle(std::size_t below, const Matrix& matrix, Vec b, Vec x) {
  if (below == levels_.size()) {
    return coarsest_ ? coarsest_->apply(b, x)
                     : smooth(matrix, b, SOR_LOCAL_SYMMETRIC_SWEEP | SOR_ZERO_INITIAL_GUESS, x);
  }
  Level& coarse = levels_[below];
  Vec work = coarse.work.petsc();
  Mat p = coarse.interpolation.petsc();
  smooth(matrix, b, SOR_LOCAL_FORWARD_SWEEP | SOR_ZERO_INITIAL_GUESS, x);
  check(MatResidual(matrix.petsc(), b, x, work));
  if (below == 0) check(VecPointwiseMult(work, work, damping_.petsc()));
  check(MatMultTranspose(p, work, coarse.b.petsc()));
  cycle(below + 1, coarse.matrix, coarse.b.petsc(), coarse.x.petsc());
  check(MatMult(p, coarse.x.petsc(), work));
  if (below == 0) check(VecPointwiseMult(work, work, damping_.petsc()));
  check(VecAXPY(x, 1, work));
  smooth(matrix, b, SOR_LOCAL_BACKWARD_SWEEP, x);
}

}  // namespace minty
