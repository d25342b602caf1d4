#include "problems/planted/planted.hpp"

#include <cmath>
#include <numbers>

#include "problems/planted/streams.hpp"

namespace minty::planted {
namespace {

// Every fourth direction takes the least eigenvalue.
bool is_flattest(Index i) { return i % 4 == 0; }

// With no modulus, those directions drop out of F altogether.
bool is_null(const PlantedOptions& options, Index i) {
  return options.modulus == 0 && is_flattest(i);
}

// From 1 to the condition, with both ends taken.
double stiffness(const PlantedOptions& options, Index i) {
  if (is_flattest(i)) return 1;
  if (i == 1) return options.condition;
  return std::pow(options.condition, Draws(options.seed, kStiffness).between(i, 0, 1));
}

Matrix pair_rotations(const Layout& layout, const PlantedOptions& options) {
  const Draws angles(options.seed, kAngle);
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    const Index partner = i ^ 1;
    if (partner < layout.global_size()) {
      const double angle = angles.between(i / 2, 0, 2 * std::numbers::pi);
      rows.add(i, std::cos(angle));
      rows.add(partner, i < partner ? std::sin(angle) : -std::sin(angle));
    } else {
      rows.add(i, 1);
    }
    rows.end_row();
  }
  return {layout, layout, rows};
}

Matrix linear_term(const Layout& layout, const PlantedOptions& options) {
  const Draws skew(options.seed, kSkew);
  // Four entries in each row and column, each at most a quarter of the norm allowed.
  const double largest = options.asymmetry * options.condition * unit(options) / 4;
  SparseRows rows;
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    rows.add(i, options.modulus + unit(options) * (stiffness(options, i) - 1));
    for (const Index j : {i - 6, i - 1, i + 1, i + 6}) {
      if (j < 0 || j >= layout.global_size() || is_null(options, i) || is_null(options, j))
        continue;
      // The sum names the pair, since one distance is odd and the other even.
      const double entry = largest * skew.either_sign(i + j, 0.5, 1);
      rows.add(j, i < j ? entry : -entry);
    }
    rows.end_row();
  }
  return {layout, layout, rows};
}

}  // namespace

PlantedProblem::PlantedProblem(const Comm& comm, const PlantedOptions& options)
    : plant_(make_plant(comm, options)),
      rotation_(pair_rotations(solution().layout(), options)),
      linear_(linear_term(solution().layout(), options)),
      weights_(solution().layout()) {
  traits_.affine = options.nonlinearity == 0;
  if (options.modulus > 0) traits_.modulus = options.modulus;
  for (Index i = 0; i < weights_.local_size(); ++i) {
    const Index global = weights_.layout().begin() + i;
    if (is_null(options, global)) continue;
    weights_[i] = options.nonlinearity * unit(options) * stiffness(options, global);
  }
}

Vector PlantedProblem::rotated(const Vector& x) const {
  Vector u(x.layout());
  rotation_.apply(x - solution(), u);
  return u;
}

bool PlantedProblem::evaluate(const Vector& x, Vector& f) {
  const Vector u = rotated(x);
  Vector image(x.layout());
  linear_.apply(u, image);
  for (Index i = 0; i < u.local_size(); ++i) {
    // g, in a form that keeps its digits near 0.
    image[i] += weights_[i] * (u[i] + u[i] * u[i] / (1 + std::hypot(1, u[i])));
  }
  rotation_.apply_transpose(image, f);
  f.add(1, plant_.force);
  return true;
}

Jacobian PlantedProblem::jacobian(const Vector& x) {
  const Vector u = rotated(x);
  Vector slopes = weights_;
  for (Index i = 0; i < u.local_size(); ++i) slopes[i] *= 1 + u[i] / std::hypot(1, u[i]);
  const Matrix inner = linear_.plus(1, Matrix::from_diagonal(slopes));
  return rotation_.transposed().times(inner.times(rotation_));
}

}  // namespace minty::planted
