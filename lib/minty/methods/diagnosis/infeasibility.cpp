#include "minty/methods/diagnosis/infeasibility.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/scaling/units.hpp"
#include "minty/merit/worst_entries.hpp"
#include "minty/sets/polyhedron.hpp"

namespace minty {
namespace {

constexpr const char* kEmpty =
    "the set is empty: within the variables' bounds, these rows contradict each other when added "
    "with these weights: ";

// Farkas's lemma: on the set, ⟨y, Ax⟩ is at least what the row bounds give and at most what the
// variables' bounds give, so the set is empty if the first exceeds the second. Where a bound is
// absent, Aᵀy must vanish, up to the rounding of its own terms. A small entry of A is no such
// rounding: it may admit a very large x.
//
// The bounds are about 1 and the weights at most 1. A margin far below that is noise in the data.
bool is_certificate(const Constraints& c, const Vector& y) {
  constexpr double kRounding = 1e-14;
  Vector g(c.lower.layout());
  c.rows->apply_transpose(y, g);
  // The size of the terms that cancel in Aᵀy.
  const Vector sizes = Magnitudes(*c.rows).apply_transpose(magnitudes(y));
  std::array<double, 2> sums = {};
  auto& [margin, magnitude] = sums;
  for (Index i = 0; i < y.local_size(); ++i) {
    const double term = y[i] == 0 ? 0 : y[i] * (y[i] > 0 ? c.row_lower[i] : c.row_upper[i]);
    margin += term;
    magnitude += std::abs(term);
  }
  for (Index j = 0; j < g.local_size(); ++j) {
    const double bound = g[j] > 0 ? c.upper[j] : c.lower[j];
    if (std::isfinite(bound)) {
      margin -= g[j] * bound;
      magnitude += sizes[j] * std::abs(bound);
    } else if (std::abs(g[j]) > kRounding * sizes[j]) {
      margin = -kInfinity;
    }
  }
  y.comm().sum(sums);
  return margin > std::max(100 * kRounding * magnitude, 1e-11);
}

// y with its largest entry 1, less the entries that are negligible or name an absent bound.
Vector pruned(const Constraints& c, Vector y, double negligible) {
  const double size = y.max_norm();
  for (Index i = 0; i < y.local_size(); ++i) {
    const bool has_bound = std::isfinite(y[i] > 0 ? c.row_lower[i] : c.row_upper[i]);
    y[i] = has_bound && std::abs(y[i]) > negligible * size ? y[i] / size : 0;
  }
  return y;
}

// The range of the force on a value with these bounds.
std::pair<Vector, Vector> force_bounds(const Vector& lower, const Vector& upper) {
  std::pair<Vector, Vector> range = {Vector(lower.layout()), Vector(lower.layout())};
  for (Index i = 0; i < lower.local_size(); ++i) {
    if (upper[i] < kInfinity) range.first[i] = -kInfinity;
    if (lower[i] > -kInfinity) range.second[i] = kInfinity;
  }
  return range;
}

// The nearest weights to y, on the same rows, for which Aᵀy has the right signs to the last digit.
Vector sharpened(InnerContext& context, const Constraints& c, const Vector& y) {
  auto [lower, upper] = force_bounds(c.row_lower, c.row_upper);
  for (Index i = 0; i < y.local_size(); ++i) {
    if (y[i] == 0) lower[i] = upper[i] = 0;
  }
  const auto [least, most] = force_bounds(c.lower, c.upper);
  const Vector none(least.layout());
  const Polyhedron cone(lower, upper, c.rows->transposed(), none - most, none - least);
  const auto identity =
      std::make_shared<const Jacobian>(Matrix::from_diagonal(Vector(y.layout(), 1.0)));
  const Vector zero(y.layout());
  return moved(
      y, 1,
      InnerSolver(context).solve({cone, identity, y, zero, none, nullptr, true}, 1e-20, 5).step);
}

// Minimizes ½‖r‖² with Ax + r within the row bounds. If the least r is not zero, it is a
// certificate.
std::optional<Vector> find_in_own_units(InnerContext& context, const Constraints& c) {
  const Layout& rows = c.row_lower.layout();
  const PairLayout unknowns(c.lower.layout(), rows);
  const SparseRows a = c.rows->local_rows();
  SparseRows elastic;
  for (Index i = 0; i < a.rows(); ++i) {
    for (std::size_t k = a.start[i]; k < a.start[i + 1]; ++k) {
      elastic.add(unknowns.place_of_head(a.column[k]), a.value[k]);
    }
    elastic.add(unknowns.place_of_tail(rows.begin() + i), 1);
    elastic.end_row();
  }
  const Polyhedron set(unknowns.join(c.lower, Vector(rows, -kInfinity)),
                       unknowns.join(c.upper, Vector(rows, kInfinity)),
                       Matrix(rows, unknowns.layout(), elastic), c.row_lower, c.row_upper);
  const auto hessian = std::make_shared<const Jacobian>(
      Matrix::from_diagonal(unknowns.join(Vector(c.lower.layout()), Vector(rows, 1.0))));
  const Vector zero(unknowns.layout());
  const InnerSolution least =
      InnerSolver(context).solve({set, hessian, zero, zero, Vector(rows)}, 1e-14, 10);

  for (const double negligible : {1e-7, 1e-3, 1e-11}) {
    Vector y = pruned(c, least.y, negligible);
    if (is_certificate(c, y)) return y;
    y = pruned(c, sharpened(context, c, y), 1e-14);
    if (is_certificate(c, y)) return y;
  }
  return std::nullopt;
}

std::optional<Vector> find_certificate(InnerContext& context, const Constraints& c) {
  const Vector zero(c.lower.layout());
  const KktMatrix n(c, std::make_shared<const Jacobian>(Matrix::from_diagonal(zero)));
  const Units units = find_units(c, n, zero, zero);
  const Vector of_x = n.head(units.unknown);
  const Vector of_rows = n.tail(units.image);
  std::optional<Vector> y =
      find_in_own_units(context, {over(c.lower, of_x), over(c.upper, of_x),
                                  rescaled(*c.rows, inverted(of_rows), of_x),
                                  over(c.row_lower, of_rows), over(c.row_upper, of_rows)});
  return y ? std::optional(pruned(c, over(std::move(*y), of_rows), 0)) : std::nullopt;
}

// The (x, y) that meet every condition of a solution but complementarity, for F(x) = Mx + q. Its
// rows are Mx − Aᵀy and −Ax.
Constraints sign_conditions(const Constraints& c, const KktMatrix& n, const Matrix& m,
                            const Vector& q) {
  const auto [least_force, most_force] = force_bounds(c.lower, c.upper);
  const auto [least_y, most_y] = force_bounds(c.row_lower, c.row_upper);
  const Vector zero(c.row_lower.layout());
  return {n.join(c.lower, least_y), n.join(c.upper, most_y),
          Matrix(n.layout(), n.layout(), n.symmetric_form(m)),
          n.join(least_force - q, zero - c.row_upper), n.join(most_force - q, zero - c.row_lower)};
}

}  // namespace

void prove_infeasible(Run& run) {
  constexpr int kMostListed = 10;
  const Constraints* c = run.set().constraints();
  if (c == nullptr || run.problem().column_generation() != nullptr) return;
  const Vector origin(run.set().layout());
  // The search is ours, so it does not follow the user's choice of solvers.
  InnerContext context = run.context();
  context.options = {};
  context.hints = {};
  if (c->rows && !run.set().has_projection()) {
    if (std::optional<Vector> y = find_certificate(context, *c)) {
      const std::string rows = list_largest(run.problem(), origin, *y, {kMostListed, true});
      throw Infeasible(kEmpty + rows, {origin, std::move(*y)});
    }
  }
  if (!run.traits().affine) return;
  const std::shared_ptr<const Jacobian> jacobian = run.jacobian(origin);
  const std::optional<Vector> q = run.evaluate(origin);
  if (jacobian->assembled() == nullptr || !q) return;
  const KktMatrix n(*c, jacobian);
  if (const std::optional<Vector> weights =
          find_certificate(context, sign_conditions(*c, n, *jacobian->assembled(), *q))) {
    const Vector y = n.tail(*weights);
    Certificate proof = {n.head(*weights), Vector(y.layout()) - y};
    const std::string involved =
        list_largest(run.problem(), proof.direction, proof.multipliers, {kMostListed, true});
    // With no direction, the weights prove after all that the set is empty.
    if (proof.direction.max_norm() == 0) throw Infeasible(kEmpty + involved, std::move(proof));
    throw Infeasible(
        "at every point of the set, F pushes along a direction "
        "that no bound or row stops; the proof involves " +
            involved,
        std::move(proof));
  }
}

}  // namespace minty
