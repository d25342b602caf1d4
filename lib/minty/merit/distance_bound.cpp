#include "minty/merit/distance_bound.hpp"

#include <algorithm>
#include <cmath>

#include "minty/linalg/across.hpp"
#include "minty/linalg/eigenvalues.hpp"
#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/merit/generalized_gap.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

// Σ_j |m_ij + m_ji|, with no copy of the entries within a rank.
Vector symmetrized_row_sizes(const Matrix& m) {
  Vector sizes(m.row_layout());
  if (m.row_layout().comm().size() > 1) {
    const Across across(m);
    std::vector<Entry> entries(across.entries().begin(), across.entries().end());
    for (Entry& e : entries) e.column = across.ghosts()[e.column];
    const Layout& layout = m.row_layout();
    const Matrix far(layout, layout, SparseRows::from_entries(layout.local_size(), entries));
    sizes = Magnitudes(far.plus(1, far.transposed())).apply(Vector(layout, 1.0));
  }
  const OwnBlock own(m);
  // The first entry of each row that may yet be the mirror of a later row's.
  std::vector<Index> next(own.start, own.start + own.rows);
  for (Index i = 0; i < own.rows; ++i) {
    for (Index k = own.start[i]; k < own.start[i + 1]; ++k) {
      const Index j = own.column[k];
      double size = std::abs(own.value[k]);
      if (j > i) {
        Index& e = next[j];
        while (e < own.start[j + 1] && own.column[e] < i) ++e;
        if (e < own.start[j + 1] && own.column[e] == i)
          size = std::abs(own.value[k] + own.value[e]) - std::abs(own.value[e]);
      }
      sizes[i] += size;
      sizes[j] += size;
    }
  }
  return sizes;
}

}  // namespace

// With G = μI, (4.8) reads ‖x − x*‖² ≤ 2 gap(x) / μ.
double bound_distance(Problem& problem, Projector& projector, const Vector& x, double modulus) {
  const Vector inside = projector.nearest(problem.set(), x);
  const std::optional<Vector> f = checked_force(problem, inside);
  if (!f) return kInfinity;
  const Gap gap =
      GeneralizedGap(problem.set(), projector, quadratic_regularizer(modulus)).evaluate(inside, *f);
  const double rounding = 4 * std::numeric_limits<double>::epsilon() * x.norm();
  return (x - inside).norm() + std::sqrt(2 * (gap.value + gap.doubt) / modulus) + rounding;
}

std::optional<double> find_modulus(const Matrix& m) {
  constexpr Index kLargestDense = 300;
  const Layout& layout = m.row_layout();
  if (layout.global_size() == 0) return std::nullopt;
  // Of twice the symmetric part. Gershgorin's margin is its diagonal entry less the others.
  const Vector sizes = symmetrized_row_sizes(m);
  const double largest = sizes.max_norm();
  double least = kInfinity;
  if (layout.global_size() <= kLargestDense) {
    least = least_eigenvalue(m.plus(1, m.transposed()).local_rows(), layout);
  } else {
    const Vector diagonal = m.diagonal();
    for (Index i = 0; i < sizes.local_size(); ++i)
      least = std::min(least, 4 * diagonal[i] - sizes[i]);
    least = layout.comm().min(least);
  }
  // Less what rounding could have added.
  least -= 1e-12 * largest;
  return least > 0 ? std::optional(least / 2) : std::nullopt;
}

}  // namespace minty
