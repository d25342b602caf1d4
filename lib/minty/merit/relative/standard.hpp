#pragma once

// Internal.

#include <string>

#include "minty/merit/relative/accuracy.hpp"
#include "minty/problem/options.hpp"
#include "minty/problem/problem.hpp"

namespace minty {

/// What a point must meet to count as solved. Every verdict, of a solve or of a check, is this one.
class Standard {
 public:
  explicit Standard(const Options& options);
  /// For a residual that is relative by itself, or a solve that only prepares another: one
  /// tolerance, on one residual.
  static Standard single(const Options& options);

  /// On the natural residual.
  double tolerance() const { return tolerance_; }
  double relative_tolerance() const { return relative_tolerance_; }
  /// Whether the natural residual must meet its tolerance, and is not merely brought towards it.
  bool is_binding() const { return binding_; }
  bool is_single() const { return single_; }

  /// Whether all but the natural residual will do.
  bool is_accurate(const Accuracy& accuracy) const;
  bool accepts(const Accuracy& accuracy) const;
  /// Whether the residual is above its aim by more than rounding explains.
  bool falls_short(const Accuracy& accuracy) const;
  /// The factor by which the errors should still fall. At most 1 once nothing is left to gain.
  double shortfall(const Accuracy& accuracy) const;
  /// Why the point is accepted or is not.
  std::string explain(const Accuracy& accuracy) const;

 private:
  bool is_credible(const Accuracy& accuracy) const;

  double tolerance_;
  double relative_tolerance_;
  bool binding_;
  bool relative_given_;
  bool single_ = false;
};

/// A problem that generates its variables supplies its own residual, which then decides alone.
Standard standard_for(Problem& problem, const Options& options);

/// Collective. The Jacobian by which to judge x: the problem's own, or else one from differences,
/// or else zero. A solution may lie where the derivatives are undefined.
std::shared_ptr<const Jacobian> jacobian_to_judge_by(Problem& problem, const Vector& x);

/// Collective. The variables and rows with the largest relative errors, as a phrase.
std::string describe_relative(const Problem& problem, AccuracyMeter& meter, const Vector& x,
                              const Vector& f, const Vector& y);
/// Collective. Those if only the relative residual fails, and otherwise `describe_worst`.
std::string describe_faults(const Problem& problem, const Standard& standard, AccuracyMeter& meter,
                            const Vector& x, const Vector& f, const Vector& y);

}  // namespace minty
