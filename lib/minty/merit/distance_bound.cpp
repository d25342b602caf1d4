#include "minty/merit/distance_bound.hpp"

#include <algorithm>
#include <cmath>

#include "minty/linalg/eigenvalues.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/merit/generalized_gap.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

// Whether some row of S = M + Mᵀ is outweighed by its other entries, judged without forming S: for
// any signs z, those add up to at least |(Sz)_i − S_ii z_i|.
bool surely_lacks_margin(const Matrix& m) {
  const Layout& layout = m.row_layout();
  const Vector diagonal = m.diagonal();
  Vector image(layout);
  Vector mirrored(layout);
  for (const Vector& z : {Vector(layout, 1.0), random_signs(layout, 0)}) {
    m.apply(z, image);
    m.apply_transpose(z, mirrored);
    bool lacks = false;
    for (Index i = 0; i < z.local_size(); ++i) {
      const double own = 2 * diagonal[i];
      lacks = lacks || std::abs(image[i] + mirrored[i] - own * z[i]) >= (1 - 1e-12) * own;
    }
    if (layout.comm().any(lacks)) return true;
  }
  return false;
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
  if (layout.global_size() > kLargestDense && surely_lacks_margin(m)) return std::nullopt;
  // Twice the symmetric part.
  const SparseRows rows = m.plus(1, m.transposed()).local_rows();
  double least = kInfinity;
  double largest = 0;
  for (Index i = 0; i < rows.rows(); ++i) {
    double margin = 0;
    double size = 0;
    for (std::size_t k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      margin += rows.column[k] == layout.begin() + i ? rows.value[k] : -std::abs(rows.value[k]);
      size += std::abs(rows.value[k]);
    }
    least = std::min(least, margin);
    largest = std::max(largest, size);
  }
  least = layout.global_size() <= kLargestDense ? least_eigenvalue(rows, layout)
                                                : layout.comm().min(least);
  // Less what rounding could have added.
  least -= 1e-12 * layout.comm().max(largest);
  return least > 0 ? std::optional(least / 2) : std::nullopt;
}

}  // namespace minty
