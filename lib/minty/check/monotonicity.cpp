#include <algorithm>

#include "minty/check/check.hpp"
#include "minty/check/lowest_mode.hpp"
#include "minty/check/null_space.hpp"
#include "minty/check/sampler.hpp"
#include "minty/core/collective.hpp"
#include "minty/inner/projector.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

// Calls are collective.
class CounterexampleSearch {
 public:
  CounterexampleSearch(Problem& problem, const MonotonicityOptions& options)
      : problem_(problem),
        set_(problem.set()),
        max_iterations_(options.max_iterations),
        sampler_(
            problem, [&problem](const Vector& x) { return checked_force(problem, x); },
            options.near, options.seed),
        scales_(choose_scales()),
        context_{set_.layout().comm(), {}, options.time_limit, {}, {}},
        onto_set_(context_, 1e-11) {}

  MonotonicityCheck run() {
    for (const double spread : {0.1, 1.0, 0.01, 10.0}) {
      try {
        search_at(inner_point(spread));
      } catch (const Stall&) {
        // A projection failed, and the other points may fare better.
      } catch (const Undefined&) {
        // So may their Jacobians.
      }
      if (result_.counterexample || context_.out_of_time()) break;
    }
    return std::move(result_);
  }

 private:
  // A box or a polyhedron, whose directions can be found in the variables' own units.
  bool is_linear() const {
    return set_.constraints() != nullptr && (!set_.has_projection() || !set_.constraints()->rows);
  }

  // The sizes are rough, so among like ones they would only spoil the condition of the search.
  Vector choose_scales() const {
    const Vector& sizes = sampler_.sizes();
    double least = kInfinity;
    for (const double size : sizes.local()) least = std::min(least, size);
    const bool alike = 100 * sizes.comm().min(least) >= sizes.max_norm();
    return is_linear() && !alike ? sizes : Vector(set_.layout(), 1.0);
  }

  Constraints scaled_constraints() const {
    Constraints c = *set_.constraints();
    if (c.rows) c.rows = c.rows->times(Matrix::from_diagonal(scales_));
    return c;
  }

  // A projection lies on a face, and a mean of several on a larger one.
  Vector inner_point(double spread) {
    if (!anchor_) anchor_ = nearest(Vector(set_.layout()));
    Vector x = nearest(sampler_.point(spread));
    x = moved(x, 0.3, nearest(sampler_.point(spread)) - x);
    x = moved(x, 0.1 * std::min(1.0, spread), *anchor_ - x);
    set_.keep_bounds(x);
    return x;
  }

  Vector nearest(const Vector& x) {
    Vector clipped = x;
    set_.keep_bounds(clipped);
    if (!set_.has_projection() && meets_rows(clipped, 1e-12)) return clipped;
    return onto_set_.nearest(set_, x);
  }

  // Each later search goes on from the last one's direction, so it needs fewer steps. The
  // direction is in units of `scales_`.
  Vector direction_at(const Vector& x, const Jacobian& jacobian) {
    if (mode_ && problem_.traits().affine) return *mode_;
    if (set_.has_projection()) {
      tangent_ = set_.projection_derivative(x);
    } else if (!tangent_) {
      tangent_ = null_space_projection(scaled_constraints());
    }
    Vector start = sampler_.direction();
    if (mode_) start.add(start.norm(), *mode_);
    mode_ = lowest_mode(jacobian, tangent_, scales_, start,
                        mode_ ? max_iterations_ / 4 : max_iterations_);
    return *mode_;
  }

  void search_at(const Vector& x) {
    const std::optional<Vector> f = checked_force(problem_, x);
    if (!f) return;
    const Jacobian jacobian = checked_jacobian(problem_, x);
    const Vector sizes = sampler_.term_sizes(x, *f, jacobian);
    Vector d = direction_at(x, jacobian);
    double largest = 0;
    for (Index i = 0; i < d.local_size(); ++i) {
      d[i] *= scales_[i];
      largest = std::max(largest, std::abs(d[i]) / std::max(sampler_.sizes()[i], std::abs(x[i])));
    }
    largest = x.comm().max(largest);
    const bool descends = jacobian.apply(d).dot(d) < 0;
    for (const double length : {1.0, 1e-1, 1e-2, 1e-3, 1e-4}) {
      // A pair costs two projections, which are worth it only if J promises something.
      if (largest == 0 || (length < 1 && !descends)) break;
      const double t = length / largest;
      if (try_pair(nearest(moved(x, t, d)), nearest(moved(x, -t, d)), sizes)) return;
    }
    for (const Vector& earlier : visited_) {
      if (try_pair(x, earlier, sizes)) return;
    }
    visited_.push_back(x);
  }

  bool try_pair(const Vector& a, const Vector& b, const Vector& sizes) {
    const std::optional<Vector> fa = checked_force(problem_, a);
    const std::optional<Vector> fb = checked_force(problem_, b);
    if (!fa || !fb) return false;
    ++result_.pairs;
    const Vector dx = a - b;
    const Vector df = *fa - *fb;
    // The points meet the set's equations only so well, and F need not be monotone across them.
    const double outside = set_.has_projection() ? 1e-14 : 1e-9;
    double doubt = 0;
    for (Index i = 0; i < dx.local_size(); ++i) {
      doubt += 1e-12 * std::abs(dx[i]) * (sizes[i] + std::abs((*fa)[i]) + std::abs((*fb)[i]));
      doubt += outside * (sampler_.sizes()[i] + std::abs(a[i])) * std::abs(df[i]);
    }
    doubt = a.comm().sum(doubt) + (is_linear() ? 0 : outside * a.norm() * df.norm());
    const double inner_product = df.dot(dx);
    if (!(inner_product < -doubt) || !meets_rows(a, 1e-9) || !meets_rows(b, 1e-9)) return false;
    result_.counterexample = Counterexample{a, b, inner_product};
    return true;
  }

  bool meets_rows(const Vector& x, double tolerance) const {
    if (set_.has_projection() || !set_.constraints()->rows) return true;
    const Constraints& c = *set_.constraints();
    Vector ax(c.row_lower.layout());
    c.rows->apply(x, ax);
    SparseRows magnitudes = c.rows->local_rows();
    for (double& value : magnitudes.value) value = std::abs(value);
    Vector sizes = sampler_.sizes();
    for (Index j = 0; j < x.local_size(); ++j) sizes[j] = tolerance * (sizes[j] + std::abs(x[j]));
    Vector slack(ax.layout());
    Matrix(ax.layout(), x.layout(), magnitudes).apply(sizes, slack);
    bool met = true;
    for (Index i = 0; i < ax.local_size(); ++i) {
      met = met && c.row_lower[i] - slack[i] <= ax[i] && ax[i] <= c.row_upper[i] + slack[i];
    }
    return x.comm().all(met);
  }

  Problem& problem_;
  const Set& set_;
  int max_iterations_;
  Sampler sampler_;
  Vector scales_;
  InnerContext context_;
  Projector onto_set_;
  std::optional<Vector> anchor_;
  LinearMap tangent_;
  std::optional<Vector> mode_;
  std::vector<Vector> visited_;
  MonotonicityCheck result_;
};

}  // namespace

MonotonicityCheck check_monotonicity(Problem& problem, const MonotonicityOptions& options) {
  if (options.max_iterations < 0) throw Error::input("the iteration limit must not be negative");
  if (!(options.time_limit >= 0)) throw Error::input("the time limit must not be negative");
  if (!problem.set().has_projection() && problem.set().constraints() == nullptr) {
    throw Error::input("the set offers neither a projection nor linear constraints");
  }
  return as_entry_point(problem.set().layout().comm(),
                        [&] { return CounterexampleSearch(problem, options).run(); });
}

}  // namespace minty
