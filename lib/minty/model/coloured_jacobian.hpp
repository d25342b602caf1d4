#pragma once

// Internal.

#include <optional>
#include <vector>

#include "minty/model/colouring.hpp"
#include "minty/model/force.hpp"

namespace minty {

/// This rank's rows of F, as a function of its local copy of x.
using LocalForce =
    Force<std::span<const double>, std::span<double>, std::span<const Dual>, std::span<Dual>>;

/// Computes this rank's rows of the Jacobian on a known pattern. No call is collective.
class ColouredJacobian {
 public:
  /// `pattern`, `lower` and `upper` count the slots of the local copy. `step` is the relative step
  /// of a finite difference.
  ColouredJacobian(LocalForce force, SparseRows pattern, std::vector<double> lower,
                   std::vector<double> upper, double step);

  /// The entries at x, in the pattern's order. They are exact if F takes Duals, except that a
  /// difference stands in for an infinite slope. An entry that cannot be had is NaN.
  const std::vector<double>& compute(std::vector<double> x);

  /// An entry that the pattern lacks although F depends on it, at the point of the last `compute`.
  /// It costs one or two evaluations unless there is one, and it may miss one.
  std::optional<Entry> find_omission() const;

 private:
  bool evaluate(std::span<const double> x, std::vector<double>& f) const;
  void differentiate();
  void take_differences(Index colour, double step);
  bool is_known(Index colour) const;
  /// The sum over a row of |J_ij| weight_j.
  double row_size(Index row, std::span<const double> weight) const;
  std::optional<Index> least_explained_row(std::span<const double> nearby) const;

  LocalForce force_;
  SparseRows entries_;
  Colouring colouring_;
  std::vector<double> lower_;
  std::vector<double> upper_;
  double step_;
  std::vector<double> x_;
  std::vector<double> f_;
  bool defined_ = false;
};

}  // namespace minty
