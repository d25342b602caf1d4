#pragma once

// Internal.

#include <algorithm>
#include <span>
#include <vector>

#include "minty/inner/interior/interior_state.hpp"

namespace minty {

/// One number for x and the slacks, and one for y and the duals.
struct PrimalDual {
  double primal = 0;
  double dual = 0;

  double least() const { return std::min(primal, dual); }
  double largest() const { return std::max(primal, dual); }
};

/// A point with positive slacks and duals, which need not agree with its values and forces yet.
/// Calls are collective but the accessors.
class PathPoint {
 public:
  /// At the problem's start. `damping` · w is added to N w until μ is small.
  PathPoint(KktProblem& problem, double damping);

  KktProblem& problem() const { return problem_; }
  const Vector& w() const { return w_; }
  const Pairs& pairs() const { return pairs_; }
  std::span<PairBound> bounds() { return bounds_; }
  std::span<const PairBound> bounds() const { return bounds_; }
  /// Whether any rank has one.
  bool has_bounds() const { return count_ > 0; }
  double distance(const PairBound& b) const { return b.sign * (pairs_.value[b.pair] - b.at); }
  /// The mean of slack · dual.
  double mu() const { return mu_; }
  /// The same after the bounds' steps, at these lengths.
  double mu_after(PrimalDual length) const;
  /// For the primal and the dual conditions, the μ at which their errors would have fallen by as
  /// much as μ, since the last `centre`.
  PrimalDual& pace() { return pace_; }
  /// The largest x and the largest y.
  PrimalDual extent() const { return extent_; }

  /// Moves w along `step`, and each bound along its own.
  void advance(const Vector& step, PrimalDual length);
  /// Puts every bound on the central path at μ = primal · dual. Of slack and dual, each measured by
  /// its own size, the smaller one changes most.
  void centre(PrimalDual size);
  /// Prepares steps with θ Δvalue + Δforce = r for each pair but the equations, where Δvalue = r.
  bool factor(const Vector& theta, std::optional<Guide> guide = std::nullopt);

  std::vector<PerPair> parts() const { return export_iterate(problem_, w_, bounds_); }
  void restore(std::span<const PerPair> parts);

 private:
  void evaluate();
  void measure_extent();

  KktProblem& problem_;
  double damping_;
  std::vector<PairBound> bounds_;
  double count_;
  double mu_ = 1;
  PrimalDual pace_;
  PrimalDual extent_;
  Vector w_;
  Pairs pairs_;
};

}  // namespace minty
