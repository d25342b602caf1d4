#include "minty/methods/infeasibility.hpp"

#include <array>
#include <cmath>

#include "minty/merit/worst_entries.hpp"
#include "minty/sets/polyhedron.hpp"

namespace minty {
namespace {

// Farkas's lemma: on the set, ⟨y, Ax⟩ is at least what the row bounds give and at most what the
// variables' bounds give, so the set is empty if the first exceeds the second. Where a bound is
// absent, Aᵀy must vanish. What rounding leaves of it must be too small to matter for any x up to
// a million times the size of `near`.
bool is_certificate(const Constraints& c, const Vector& y, const Vector& near) {
  Vector g(c.lower.layout());
  c.rows->apply_transpose(y, g);
  const double reach = 1e6 * (1 + near.max_norm());
  std::array<double, 2> sums = {};
  auto& [margin, doubt] = sums;
  for (Index i = 0; i < y.local_size(); ++i) {
    const double term = y[i] == 0 ? 0 : y[i] * (y[i] > 0 ? c.row_lower[i] : c.row_upper[i]);
    margin += term;
    doubt += 1e-12 * std::abs(term);
  }
  for (Index j = 0; j < g.local_size(); ++j) {
    const double bound = g[j] > 0 ? c.upper[j] : c.lower[j];
    margin -= std::isfinite(bound) ? g[j] * bound : 0;
    doubt += std::abs(g[j]) * (std::isfinite(bound) ? 1e-12 * std::abs(bound) : reach);
  }
  y.comm().sum(sums);
  return margin > doubt;
}

// Minimizes ½‖r‖² with Ax + r within the row bounds. If the least r is not zero, it is a
// certificate.
std::optional<Vector> find_certificate(InnerContext& context, const Constraints& c) {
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

  const double size = least.y.max_norm();
  for (const double negligible : {1e-7, 1e-11, 0.0}) {
    Vector y = least.y;
    for (Index i = 0; i < y.local_size(); ++i) {
      const bool has_bound = std::isfinite(y[i] > 0 ? c.row_lower[i] : c.row_upper[i]);
      y[i] = has_bound && std::abs(y[i]) > negligible * size ? y[i] / size : 0;
    }
    if (is_certificate(c, y, unknowns.head(least.step))) return y;
  }
  return std::nullopt;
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
  if (c->rows && !run.set().has_projection()) {
    if (std::optional<Vector> y = find_certificate(context, *c)) {
      const std::string rows = list_largest(run.problem(), origin, *y, kMostListed, 0, true);
      throw Infeasible(
          "the set is empty: within the variables' bounds, these rows contradict each "
          "other when added with these weights: " +
              rows,
          {origin, std::move(*y)});
    }
  }
  if (!run.traits().affine) return;
  const std::shared_ptr<const Jacobian> jacobian = run.jacobian(origin);
  const std::optional<Vector> q = run.evaluate(origin);
  if (jacobian->assembled() == nullptr || !q) return;
  const KktMatrix n(run.set(), jacobian);
  if (const std::optional<Vector> weights =
          find_certificate(context, sign_conditions(*c, n, *jacobian->assembled(), *q))) {
    const Vector y = n.tail(*weights);
    Certificate proof = {n.head(*weights), Vector(y.layout()) - y};
    const std::string involved =
        list_largest(run.problem(), proof.direction, proof.multipliers, kMostListed, 0, true);
    throw Infeasible(
        "at every point of the set, F pushes along a direction "
        "that no bound or row stops; the proof involves " +
            involved,
        std::move(proof));
  }
}

}  // namespace minty
