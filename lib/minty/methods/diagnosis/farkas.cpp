#include "minty/methods/diagnosis/farkas.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "minty/inner/inner_solver.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/scaling/units.hpp"
#include "minty/sets/polyhedron.hpp"

namespace minty {
namespace {

// The bounds are about 1 and the weights at most 1. A margin far below that is noise in the data.
constexpr double kLeastMargin = 1e-11;

// By how much the row bounds' ⟨y, Ax⟩ exceeds that of the variables' bounds, and whether that is a
// proof.
struct Contradiction {
  double margin;
  bool proven;
};

// Where a bound is absent, Aᵀy must vanish, up to the rounding of its own terms. A small entry of A
// is no such rounding: it may admit a very large x.
Contradiction contradiction(const Constraints& c, const Vector& y) {
  constexpr double kRounding = 1e-14;
  Vector g(c.lower.layout());
  c.rows->apply_transpose(y, g);
  // The size of the terms that cancel in Aᵀy.
  const Vector sizes = Magnitudes(*c.rows).apply_transpose(magnitudes(y));
  std::array<double, 3> sums = {};
  auto& [margin, magnitude, uncancelled] = sums;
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
      ++uncancelled;
    }
  }
  y.comm().sum(sums);
  return {margin, uncancelled == 0 && margin > std::max(100 * kRounding * magnitude, kLeastMargin)};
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

// The sum of the rows' violations, which no margin exceeds if x is within its bounds.
double total_violation(const Constraints& c, const Vector& x) {
  Vector activity(c.row_lower.layout());
  c.rows->apply(x, activity);
  double sum = 0;
  for (Index i = 0; i < activity.local_size(); ++i) {
    sum += std::max({0.0, c.row_lower[i] - activity[i], activity[i] - c.row_upper[i]});
  }
  return x.comm().sum(sum);
}

// The linear program that minimizes that sum: Σ (u + v), with u, v ≥ 0 and Ax + u − v within the
// row bounds. Its multipliers maximize the margin. They have the right signs, with room to spare,
// once they are feasible, so an interior point holds a proof long before it is accurate.
class ElasticProgram {
 public:
  explicit ElasticProgram(const Constraints& c)
      : c_(c),
        slacks_(c.row_lower.layout(), c.row_lower.layout()),
        unknowns_(c.lower.layout(), slacks_.layout()) {}

  std::optional<Vector> find_proof(InnerContext& context) {
    const Vector y = solve(context);
    if (proof_ || feasible_ || context.out_of_time()) return proof_;
    for (const double negligible : {1e-7, 1e-3, 1e-11}) {
      Vector sharp = pruned(c_, sharpened(context, c_, pruned(c_, y, negligible)), 1e-14);
      if (contradiction(c_, sharp).proven) return sharp;
    }
    return std::nullopt;
  }

 private:
  Matrix rows() const {
    const Layout& layout = c_.row_lower.layout();
    const SparseRows a = c_.rows->local_rows();
    SparseRows elastic;
    for (Index i = 0; i < a.rows(); ++i) {
      for (std::size_t k = a.start[i]; k < a.start[i + 1]; ++k) {
        elastic.add(unknowns_.place_of_head(a.column[k]), a.value[k]);
      }
      elastic.add(unknowns_.place_of_tail(slacks_.place_of_head(layout.begin() + i)), 1);
      elastic.add(unknowns_.place_of_tail(slacks_.place_of_tail(layout.begin() + i)), -1);
      elastic.end_row();
    }
    return {layout, unknowns_.layout(), elastic};
  }

  Vector solve(InnerContext& context) {
    const Polyhedron set(unknowns_.join(c_.lower, Vector(slacks_.layout())),
                         unknowns_.join(c_.upper, Vector(slacks_.layout(), kInfinity)), rows(),
                         c_.row_lower, c_.row_upper);
    const Vector zero(unknowns_.layout());
    const Vector cost = unknowns_.join(Vector(c_.lower.layout()), Vector(slacks_.layout(), 1.0));
    const Vector no_weights(c_.row_lower.layout());
    const Goal goal = {
        [this](const Vector& w, const Vector& y) {
          return is_decided(unknowns_.head(w), y) ? Standing{0, true, true} : Standing{};
        },
        kInfinity};
    LinearizedVi vi = {set, std::make_shared<const Jacobian>(Matrix::from_diagonal(zero)), zero,
                       cost, no_weights};
    vi.goal = &goal;
    context.options.solver = Inner::interior_point;
    Vector y = InnerSolver(context).solve(vi, 0).y;
    context.options.solver = Inner::automatic;
    return y;
  }

  // The search goes a few steps past its first proof, while the rows that have no part in it fade.
  bool is_decided(const Vector& x, const Vector& y) {
    constexpr int kMostFading = 5;
    const double violation = total_violation(c_, x);
    feasible_ = feasible_ || violation <= kLeastMargin;
    const double margin = contradiction(c_, pruned(c_, y, 0)).margin;
    if (margin > 0) keep_any_proof(y);
    return feasible_ || (proof_ && (margin >= (1 - 1e-5) * violation || ++fading_ > kMostFading));
  }

  void keep_any_proof(const Vector& y) {
    for (const double negligible : {1e-3, 1e-7, 1e-11, 0.0}) {
      Vector weights = pruned(c_, y, negligible);
      if (!contradiction(c_, weights).proven) continue;
      proof_ = std::move(weights);
      return;
    }
  }

  const Constraints& c_;
  PairLayout slacks_;
  PairLayout unknowns_;
  std::optional<Vector> proof_;
  int fading_ = 0;
  bool feasible_ = false;
};

}  // namespace

std::pair<Vector, Vector> force_bounds(const Vector& lower, const Vector& upper) {
  std::pair<Vector, Vector> range = {Vector(lower.layout()), Vector(lower.layout())};
  for (Index i = 0; i < lower.local_size(); ++i) {
    if (upper[i] < kInfinity) range.first[i] = -kInfinity;
    if (lower[i] > -kInfinity) range.second[i] = kInfinity;
  }
  return range;
}

std::optional<Vector> find_farkas_weights(InnerContext& context, const Constraints& c) {
  const Vector zero(c.lower.layout());
  const KktMatrix n(c, std::make_shared<const Jacobian>(Matrix::from_diagonal(zero)));
  const Units units = find_units(c, n, zero, zero);
  const Vector of_x = n.head(units.unknown);
  const Vector of_rows = n.tail(units.image);
  const Constraints own = {over(c.lower, of_x), over(c.upper, of_x),
                           rescaled(*c.rows, inverted(of_rows), of_x), over(c.row_lower, of_rows),
                           over(c.row_upper, of_rows)};
  std::optional<Vector> y = ElasticProgram(own).find_proof(context);
  return y ? std::optional(pruned(c, over(std::move(*y), of_rows), 0)) : std::nullopt;
}

}  // namespace minty
