#include "minty/check/sizes.hpp"

#include "minty/check/lowest_mode.hpp"
#include "minty/core/scramble.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

// The length along the probe over which a row changes by its terms, or its slope by itself.
double length_of(const RowSlope& row) {
  if (!row.tells_a_length()) return 0;
  // A slope that vanishes with the step, as that of 1 + x² does at 0, is no measure of the row.
  if (row.straight < 1e3 * row.longest && row.span > 1e6 * row.straight) {
    return std::sqrt(row.span * row.straight);
  }
  return row.span > kLeastSize ? std::min(row.span, row.straight) : row.straight;
}

// For each column, about the largest |J_ij| weight_i. Zero where the Jacobian does not tell.
Vector column_weights(Problem& problem, const Vector& x, const Vector& weights) {
  Vector largest(x.layout());
  std::optional<Jacobian> jacobian;
  try {
    jacobian = with_transpose(checked_jacobian(problem, x), x.layout());
  } catch (const Error& error) {
    // The checks meet the same failure at their own points, unless it is this point's alone.
    if (error.kind() != Error::Kind::evaluation) throw;
  }
  // Entries may cancel under one choice of signs, but hardly under three.
  for (std::uint64_t round = 0; jacobian && round < 3; ++round) {
    Vector v = weights;
    for (Index i = 0; i < v.local_size(); ++i) {
      const double u = uniform_hash(scramble(round) + v.layout().begin() + i);
      v[i] *= u < 0.5 ? u - 1 : u;
    }
    const Vector sums = jacobian->apply_transpose(v);
    for (Index j = 0; j < v.local_size(); ++j) largest[j] = std::max(largest[j], std::abs(sums[j]));
  }
  return largest;
}

}  // namespace

Vector variable_sizes(Problem& problem, const ForceAt& force, const Vector& x) {
  const DirectionalDifferences differences(problem, force, x);
  const std::vector<RowSlope>& rows = differences.probe();
  Vector weights(x.layout());
  for (Index i = 0; i < x.local_size(); ++i) {
    const double change = std::abs(rows[i].slope) * length_of(rows[i]);
    if (change > 0) weights[i] = 1 / change;
  }
  Vector sizes = differences.guesses();
  if (weights.max_norm() == 0) return sizes;
  const Vector columns = column_weights(problem, x, weights);
  for (Index j = 0; j < x.local_size(); ++j) {
    const double length = columns[j] > 0 ? 1 / columns[j] : length_of(rows[j]) * sizes[j];
    if (length > 0 && length < kInfinity) sizes[j] = std::max(std::abs(x[j]), length);
  }
  return sizes;
}

}  // namespace minty
