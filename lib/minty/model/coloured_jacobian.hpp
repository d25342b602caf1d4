#pragma once

// Internal.

#include <optional>
#include <vector>

#include "minty/model/colouring.hpp"
#include "minty/model/force.hpp"
#include "minty/problem/ladder.hpp"

namespace minty {

/// This rank's rows of F, as a function of its local copy of x.
using LocalForce =
    Force<std::span<const double>, std::span<double>, std::span<const Dual>, std::span<Dual>>;

/// Computes this rank's rows of the Jacobian on a known pattern. No call is collective.
///
/// A difference moves a variable by a small share of its size. Where that size is in doubt, a
/// ladder of steps finds the column instead, and leaves a step for the next time.
class ColouredJacobian {
 public:
  /// What tells the variables' sizes, for each slot of the local copy.
  struct Variables {
    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<double> start;
  };

  /// The columns of `pattern` are slots too.
  ColouredJacobian(LocalForce force, SparseRows pattern, Variables variables, bool affine);

  /// The entries at x, in the pattern's order. They are exact if F takes Duals, except that a
  /// difference stands in for an infinite slope. An entry that cannot be had is NaN.
  const std::vector<double>& compute(std::vector<double> x);

  /// An entry that the pattern lacks although F depends on it, at the point of the last `compute`.
  /// It costs one or two evaluations unless there is one, and it may miss one.
  std::optional<Entry> find_omission() const;

 private:
  bool evaluate(std::span<const double> x, std::vector<double>& f) const;
  void differentiate();
  double guess(Index j) const;
  /// The step of a difference. Zero if nothing tells it.
  double step_of(Index j) const;
  double within(Index j, double step) const;
  void take_differences(Index colour);
  std::vector<double> term_sizes() const;
  void forget_doubtful(const std::vector<double>& terms);
  void climb(Index colour, const std::vector<double>& terms);
  bool take_rung(const std::vector<Colouring::Place>& places, const std::vector<double>& terms,
                 double step, std::vector<Quotient>& quotients) const;
  /// The sum over a row's known entries of |J_ij| weight_j.
  double row_size(Index row, std::span<const double> weight) const;
  /// For each row, how far the entries are from explaining F(nearby), as a share of its change.
  std::vector<double> unexplained(std::span<const double> nearby) const;

  LocalForce force_;
  SparseRows entries_;
  Colouring colouring_;
  Variables variables_;
  bool affine_;
  /// For each column, the step that its last ladder left, or 0.
  std::vector<double> learnt_steps_;
  /// For each entry, the size of its row's terms at that time.
  std::vector<double> learnt_terms_;
  std::vector<double> x_;
  std::vector<double> f_;
  bool defined_ = false;
};

}  // namespace minty
