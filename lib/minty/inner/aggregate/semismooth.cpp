#include "minty/inner/aggregate/semismooth.hpp"

#include <algorithm>
#include <cmath>

#include "minty/linear/aggregate/system.hpp"
#include "minty/sets/box.hpp"

namespace minty {
namespace {

class AggregateSemismooth {
 public:
  AggregateSemismooth(const LinearizedVi& vi, AggregateSystem& system)
      : vi_(vi),
        factors_(*vi.jacobian->factored()),
        simplices_(dynamic_cast<const Simplices*>(&vi.set)),
        system_(system),
        own_metric_(vi.shift != nullptr ? moved(factors_.diagonal, 1, *vi.shift)
                                        : factors_.diagonal),
        metric_(own_metric_),
        force_(vi.f),
        d_(vi.x.layout()),
        change_(factors_.coupling.rows()),
        u_(change_) {}

  const Vector& step() const { return d_; }

  // The natural residual of the linearized problem at the current step.
  double residual() const {
    Vector force = moved(factors_.spread(change_), 1, vi_.f);
    for (Index j = 0; j < d_.local_size(); ++j) force[j] += own_metric_[j] * d_[j];
    return vi_.set
        .projection_step(moved(vi_.x, 1, d_), force, Vector(d_.layout(), vi_.gauge.stiffness))
        .max_norm();
  }

  // The force by which the current step misses the proximal subproblem's answer.
  double error() const { return factors_.spread(mismatch()).max_norm() / vi_.gauge.stiffness; }

  // Starts a proximal subproblem around `centre`, in which moving a variable by its own size takes
  // a force of at least `stiffness`. Returns whether that added anything.
  bool recentre(const Vector& centre, double stiffness) {
    u_ = factors_.aggregate(centre);
    force_ = moved(factors_.spread(u_), 1, vi_.f);
    const Vector size = sizes();
    bool added = false;
    for (Index j = 0; j < d_.local_size(); ++j) {
      metric_[j] = std::max(own_metric_[j], stiffness / size[j]);
      force_[j] -= (metric_[j] - own_metric_[j]) * centre[j];
      added = added || metric_[j] > own_metric_[j];
    }
    d_ = centre;
    return d_.comm().any(added);
  }

  // A first u, from the face on which the centre lies. The face of d(u) at the centre's own u is
  // often far off, since a small metric magnifies every force. That u stays where it is the better
  // one, as when the centre lies just off its bounds.
  void predict(double accuracy) {
    const Vector weight = free_weights();
    system_.set_up(factors_, simplices_, weight);
    Vector pull = force_;
    for (Index j = 0; j < d_.local_size(); ++j) pull[j] += metric_[j] * d_[j];
    const std::vector<double> du =
        system_.solve(factors_.aggregate(weigh(simplices_, weight, pull)), accuracy);
    const Vector dforce = factors_.spread(du);
    move_by(0, du, dforce);
    const double unmoved = error();
    move_by(-1, du, dforce);
    if (error() > unmoved) move_by(1, du, dforce);
  }

  // Returns the length of the step taken, or 0.
  double newton_step(double accuracy) {
    system_.set_up(factors_, simplices_, free_weights());
    const std::vector<double> du = system_.solve(mismatch(), accuracy);
    const Vector dforce = factors_.spread(du);
    // ⟨KΔu, u − B d(u)⟩ grows along the line. It is a convex function's slope if K is symmetric.
    double slope = 0;
    double curvature = 0;
    for (Index a = 0; a < factors_.coupling.rows(); ++a) {
      const double coupled = factors_.coupling.dot(a, du);
      slope += coupled * (u_[a] - change_[a]);
      curvature += coupled * du[a];
    }
    if (!(slope < 0)) return 0;
    double low = 0;
    double high = 1;
    double length = 1;
    Vector d = d_;
    for (int k = 0; k < 30; ++k) {
      d = vi_.set.projection_step(vi_.x, moved(force_, length, dforce), metric_);
      const double there = slope + length * curvature - dforce.dot(d - d_);
      if (there <= -0.2 * slope && (length == 1 || there >= 0.2 * slope)) break;
      (there > 0 ? high : low) = length;
      length = low == 0 ? high / 3 : (low + high) / 2;
    }
    move_by(length, du, dforce);
    return length;
  }

 private:
  void move_by(double length, const std::vector<double>& du, const Vector& dforce) {
    for (std::size_t a = 0; a < du.size(); ++a) u_[a] += length * du[a];
    force_.add(length, dforce);
    d_ = vi_.set.projection_step(vi_.x, force_, metric_);
    change_ = factors_.aggregate(d_);
  }

  // B d(u) − u
  std::vector<double> mismatch() const {
    std::vector<double> result = change_;
    for (std::size_t a = 0; a < u_.size(); ++a) result[a] -= u_[a];
    return result;
  }

  Vector sizes() const {
    Vector size(d_.layout());
    if (simplices_ == nullptr) {
      const double own = vi_.x.max_norm();
      size.fill(own > 0 ? own : vi_.f.max_norm() / vi_.gauge.stiffness);
      return size;
    }
    for (Index b = 0; b < simplices_->local_blocks(); ++b) {
      const double total = simplices_->totals()[b];
      for (Index j = simplices_->starts()[b]; j < simplices_->starts()[b + 1]; ++j) {
        size[j] = total > 0 ? total : 1;
      }
    }
    return size;
  }

  // The projection's derivative: 1 / G off the bounds, and 0 on them.
  Vector free_weights() const {
    const Constraints* box = simplices_ == nullptr ? vi_.set.constraints() : nullptr;
    Vector weight(d_.layout());
    for (Index j = 0; j < d_.local_size(); ++j) {
      const double x = vi_.x[j];
      const bool free =
          box == nullptr ? d_[j] > -x : d_[j] > box->lower[j] - x && d_[j] < box->upper[j] - x;
      weight[j] = free ? 1 / metric_[j] : 0;
    }
    return weight;
  }

  const LinearizedVi& vi_;
  const Factored& factors_;
  const Simplices* simplices_;
  AggregateSystem& system_;
  Vector own_metric_;
  Vector metric_;
  /// f + BᵀKu, with the pull towards the centre.
  Vector force_;
  Vector d_;
  /// B d
  std::vector<double> change_;
  std::vector<double> u_;
};

}  // namespace

bool reduces_to_aggregates(const LinearizedVi& vi) {
  return vi.jacobian->factored() != nullptr && (dynamic_cast<const Box*>(&vi.set) != nullptr ||
                                                dynamic_cast<const Simplices*>(&vi.set) != nullptr);
}

InnerSolution aggregate_semismooth(const LinearizedVi& vi, double tolerance, int most_iterations,
                                   AggregateSystem& system, InnerContext& context) {
  constexpr int kLongestRound = 25;
  constexpr int kMostIdleRounds = 4;
  AggregateSemismooth method(vi, system);
  InnerSolution best = {method.step(), vi.y, method.residual()};
  double stiffness = 1e-2 * best.residual * vi.gauge.stiffness;
  int k = 0;
  for (int idle = 0; idle < kMostIdleRounds && best.residual > tolerance; ++idle) {
    const double before = best.residual;
    const bool proximal = method.recentre(best.step, stiffness);
    const double goal = proximal ? std::max(0.01 * before, tolerance / 2) : tolerance / 2;
    ++context.work.inner_iterations;
    method.predict(1e-4);
    double error = method.error();
    int steps = 0;
    while (true) {
      if (const double residual = method.residual(); residual < best.residual) {
        best = {method.step(), vi.y, residual};
      }
      if (best.residual <= tolerance || k == most_iterations || context.out_of_time()) return best;
      if (error <= goal || steps == kLongestRound) break;
      ++k;
      ++steps;
      ++context.work.inner_iterations;
      const double length = method.newton_step(std::clamp(0.1 * goal / error, 1e-2, 0.1));
      if (length == 0) break;
      error = method.error();
    }
    stiffness *= error > goal ? 30 : 0.1;
    if (best.residual < 0.9 * before) idle = -1;
  }
  return best;
}

}  // namespace minty
