#pragma once

// Internal.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "minty/inner/interior/interior_state.hpp"
#include "minty/sets/bounds.hpp"
namespace minty {

/// An interior point, its starts, and Mehrotra's predictor-corrector step from it.
class Mehrotra {
 public:
  Mehrotra(KktProblem& problem, double damping)
      : problem_(problem),
        damping_(damping),
        comm_(problem.layout().comm()),
        bounds_(finite_bounds(problem)),
        count_(comm_.sum(static_cast<double>(bounds_.size()))),
        w_(problem.start()),
        step_(problem.layout()),
        theta_(problem.layout()),
        pairs_(problem.evaluate(w_)) {}

  const Vector& point() const { return w_; }
  double& size() { return size_; }

  std::vector<PerPair> parts() const { return export_iterate(problem_, w_, bounds_); }
  void start_from(std::span<const PerPair> parts) {
    w_ = import_iterate(problem_, parts, bounds_);
    evaluate();
  }

  // Slacks and duals as large as the residual, which is about how far they have to move.
  void start_warm() {
    Vector residual(w_.layout());
    for (Index i = 0; i < w_.local_size(); ++i) {
      residual[i] = bound_residual(pairs_.value[i], pairs_.force[i], problem_.lower()[i],
                                   problem_.upper()[i]);
    }
    centre(10 * residual.max_norm());
  }

  // Mehrotra's start: solve with each bounded value tied to its nearest feasible value by a unit
  // spring, and see how far the result is from satisfying the signs.
  void start_cold() {
    Vector pull(w_.layout());
    for (Index i = 0; i < w_.local_size(); ++i) {
      const double value = pairs_.value[i];
      const double gap = std::clamp(value, problem_.lower()[i], problem_.upper()[i]) - value;
      const bool bounded = problem_.lower()[i] > -kInfinity || problem_.upper()[i] < kInfinity;
      theta_[i] = bounded ? 1 : 0;
      pull[i] = is_equation(i) ? gap : gap - pairs_.force[i];
    }
    if (factor()) {
      if (const std::optional<Vector> step = problem_.solve(pull, kStepAccuracy)) w_.add(1, *step);
    }
    evaluate();
    double violation = 0;
    for (const PairBound& b : bounds_) violation = std::max(violation, -distance(b));
    for (Index i = 0; i < w_.local_size(); ++i) {
      if (!is_equation(i)) violation = std::max(violation, std::abs(pairs_.force[i]));
    }
    centre(comm_.max(violation));
  }

  // Returns the length of the step taken, or 0 on a breakdown.
  double iterate() {
    theta_.fill(0);
    for (const PairBound& b : bounds_) theta_[b.pair] += b.dual / b.slack;
    if (!factor() || !direction(0, 0)) return 0;
    if (count_ > 0) {
      const double mu = complementarity(0);
      const double reach = std::min(1.0, longest_step());
      const double centring = std::pow(std::min(1.0, complementarity(reach) / mu), 3);
      // After a short predictor, its second-order term overstates the curvature.
      if (!direction(centring * mu, reach < 0.1 ? reach : 1)) return 0;
    }
    const double length = std::min(1.0, 0.995 * longest_step());
    w_.add(length, step_);
    for (PairBound& b : bounds_) {
      b.slack += length * b.slack_step;
      b.dual += length * b.dual_step;
    }
    evaluate();
    return length;
  }

  // The share of the bounds that seem to hold, slack < dual, which did not at the last call or the
  // other way round.
  double unsettled_share() {
    std::array<double, 2> counts = {};
    seems_to_hold_.resize(bounds_.size());
    for (std::size_t k = 0; k < bounds_.size(); ++k) {
      const bool holds = bounds_[k].slack < bounds_[k].dual;
      counts[0] += holds != (std::exchange(seems_to_hold_[k], holds ? 1 : 0) == 1) ? 1 : 0;
      counts[1] += holds ? 1 : 0;
    }
    comm_.sum(counts);
    return counts[1] > 0 ? counts[0] / counts[1] : 1;
  }

  // Steps stay short when the solution is much larger than the start. If w has outgrown the start,
  // this starts again from a larger μ.
  bool enlarge() {
    const double reached = w_.max_norm();
    if (reached < 5 * size_) return false;
    centre(30 * reached);
    return true;
  }

  // The mean of slack · dual after a step of this length.
  double complementarity(double length) const {
    double sum = 0;
    for (const PairBound& b : bounds_) {
      sum += (b.slack + length * b.slack_step) * (b.dual + length * b.dual_step);
    }
    return comm_.sum(sum) / std::max(count_, 1.0);
  }

 private:
  static constexpr double kStepAccuracy = 1e-2;

  bool is_equation(Index i) const { return problem_.lower()[i] == problem_.upper()[i]; }
  double distance(const PairBound& b) const { return b.sign * (pairs_.value[b.pair] - b.at); }

  void evaluate() {
    pairs_ = problem_.evaluate(w_);
    // Near the end the pull would only bias the answer. It stays in the matrix, as a proximal term.
    if (damping_ == 0 || std::sqrt(complementarity(0)) < 100 * damping_ * w_.max_norm()) return;
    for (Index i = 0; i < w_.local_size(); ++i) {
      (problem_.is_variable(i) ? pairs_.force : pairs_.value)[i] += damping_ * w_[i];
    }
  }

  // Puts every bound on the central path at μ = size², changing the smaller of slack and dual most.
  void centre(double size) {
    size = size_ = std::max({size, 1e-14 * w_.max_norm(), 1e-100});
    for (PairBound& b : bounds_) {
      const double excess = distance(b) - b.sign * pairs_.force[b.pair];
      const double larger = (std::abs(excess) + std::hypot(excess, 2 * size)) / 2;
      b.slack = excess > 0 ? larger : size * size / larger;
      b.dual = size * size / b.slack;
    }
  }

  bool factor() {
    Vector a = theta_;
    Vector b(w_.layout(), 1.0);
    for (Index i = 0; i < w_.local_size(); ++i) {
      if (!is_equation(i)) continue;
      a[i] = 1;
      b[i] = 0;
    }
    return problem_.factor(a, b, damping_);
  }

  // Newton's step towards slack · dual = target, with this share of the last direction's
  // second-order term. Eliminating slacks and duals leaves θ Δvalue + Δforce = r for each pair.
  bool direction(double target, double second_order) {
    const auto wanted = [&](const PairBound& b) {
      return target - b.slack * b.dual - second_order * b.slack_step * b.dual_step;
    };
    Vector r(w_.layout());
    for (Index i = 0; i < r.local_size(); ++i) {
      r[i] = is_equation(i) ? problem_.lower()[i] - pairs_.value[i] : -pairs_.force[i];
    }
    for (const PairBound& b : bounds_) {
      r[b.pair] += b.sign * (b.dual + (wanted(b) - b.dual * (distance(b) - b.slack)) / b.slack);
    }
    // With no rows to satisfy, the next step makes up for a rough one.
    const double rough = second_order == 0 && count_ > 0 ? 0.3 : 0.1;
    const double accuracy = problem_.is_iterative_box() ? rough : kStepAccuracy;
    std::optional<Vector> step = problem_.solve(r, accuracy);
    if (!step) return false;
    step_ = std::move(*step);
    for (PairBound& b : bounds_) {
      // A row's change comes from its own equation, so that the solve's error cannot swamp a
      // small slack.
      const Index i = b.pair;
      const double change = problem_.is_variable(i) ? step_[i] : (r[i] - step_[i]) / theta_[i];
      const double slack_step = b.sign * change + distance(b) - b.slack;
      b.dual_step = (wanted(b) - b.dual * slack_step) / b.slack;
      b.slack_step = slack_step;
    }
    return true;
  }

  double longest_step() const {
    double inverse = 0;
    for (const PairBound& b : bounds_) {
      inverse = std::max({inverse, -b.slack_step / b.slack, -b.dual_step / b.dual});
    }
    return 1 / comm_.max(inverse);
  }

  KktProblem& problem_;
  double damping_;
  Comm comm_;
  std::vector<PairBound> bounds_;
  double count_;
  std::vector<char> seems_to_hold_;
  double size_ = 0;
  Vector w_;
  Vector step_;
  Vector theta_;
  Pairs pairs_;
};

}  // namespace minty
