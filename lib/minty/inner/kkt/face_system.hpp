#pragma once

// Internal.

#include <memory>
#include <vector>

#include "minty/inner/kkt/kkt_problem.hpp"

namespace minty {

/// Which bound holds a variable or a row.
enum class Side : char { none, lower, upper };

/// The linearized conditions on one face of a polyhedron, in w = (Δx, Δy). Each pair that a bound
/// holds has a given change of value, and each other pair a given change of force. Calls are
/// collective.
class FaceSystem {
 public:
  /// `sides` has an entry for each of this rank's variables and then rows. It must outlive this, as
  /// must the set.
  FaceSystem(const Set& set, std::shared_ptr<const Jacobian> jacobian,
             const std::vector<Side>& sides, const InnerOptions& options, LinearHints hints);
  FaceSystem(const FaceSystem&) = delete;
  FaceSystem& operator=(const FaceSystem&) = delete;

  const KktMatrix& matrix() const { return matrix_; }
  /// The w that gives each pair its `wanted` change, or nothing if there is none.
  std::optional<Vector> solve(const Vector& wanted);

 private:
  bool is_held(Index i) const { return sides_[i] != Side::none; }
  /// What w still lacks, equilibrated.
  Vector residual(const Vector& wanted, const Vector& w) const;

  const std::vector<Side>& sides_;
  InnerContext context_;
  KktMatrix matrix_;
  Vector zero_;
  Vector no_multipliers_;
  LinearizedVi vi_;
  KktProblem kkt_;
  bool factored_ = false;
};

}  // namespace minty
