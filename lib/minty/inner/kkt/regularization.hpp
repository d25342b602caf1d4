#pragma once

// Internal.

#include <optional>

#include "minty/linear/scaling/units.hpp"

namespace minty {

/// What is added to the equilibrated diagonal of a Newton system, so that a factorization in a
/// fixed order exists even with dependent rows or a singular J. Refinement takes it out again.
class Regularization {
 public:
  /// Frees what belongs to the last matrix.
  void release() { couplings_.reset(); }
  /// Forgets what the last systems taught about the level that they need.
  void reset();
  double& next_level() { return next_; }

  /// Moves on to the next level, and returns the amounts. At the first level they are `shape`, or
  /// else all alike.
  Vector amounts(const Layout& layout, const Vector* shape);
  /// Collective. Adds to the rows' `amounts` what outweighs the rounding of their pivots, in a
  /// factorization of N + diag(θ + amounts) in a fixed order.
  void cover_rounding(const KktMatrix& n, const Units& units, const Vector& theta, Vector& amounts);

  /// These set the next level from the last one used. `raise` returns false at the highest.
  bool raise();
  void lower();
  void keep() { next_ = level_; }
  /// Whether some level has proved too high since `reset`.
  bool was_lowered() const { return lowered_; }

 private:
  static constexpr double kFirst = 1e-10;

  /// The squares of the entries of A, and the diagonal of J.
  struct Couplings {
    Matrix squares;
    Vector diagonal;
  };
  static Couplings find_couplings(const KktMatrix& n, const Units& units);

  double level_ = kFirst;
  double next_ = kFirst;
  bool lowered_ = false;
  std::optional<Couplings> couplings_;
};

}  // namespace minty
