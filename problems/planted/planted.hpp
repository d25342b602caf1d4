#pragma once

#include <cstdint>
#include <memory>

#include "minty/problem/problem.hpp"

namespace minty::planted {

enum class Shape { box, simplices, polyhedron, ball };

/// Below, the unit of F is the modulus, or 1 if that is 0.
struct PlantedOptions {
  /// The unknowns.
  std::int64_t size = 100;
  std::uint64_t seed = 1;
  Shape set = Shape::box;
  /// The skew part of the linear term has a norm of at most asymmetry × condition units.
  double asymmetry = 1;
  /// At 0, F is merely monotone and is constant along a quarter of the directions, so that the
  /// planted solution need not be the only one.
  double modulus = 1;
  /// The eigenvalues of the linear term's symmetric part run from the modulus to condition − 1
  /// units above it. With a modulus of 0, a condition of 1 leaves that term skew.
  double condition = 10;
  /// The chance that an active inequality bears no force. Any but 0 frees the ball of its force.
  double degeneracy = 0;
  /// The weight of the nonlinear term against the symmetric one. At 0, F is affine.
  double nonlinearity = 1;
  /// If false, a box or polyhedron keeps only its active bounds. The other sets refuse that.
  bool bounded = true;
};

/// A set, and a point of it at which `force` is an inward normal.
struct Plant {
  std::unique_ptr<Set> set;
  Vector solution;
  Vector force;
  Vector multipliers;
  /// Far from the solution. In the set, but for a polyhedron's rows.
  Vector start;
};

/// Collective. Bad options throw an Error of kind `input`.
Plant make_plant(const Comm& comm, const PlantedOptions& options);

/// A sparse problem built around a chosen solution x*, the same on any number of ranks:
///
///     F(x) = F(x*) + Rᵀ((D + K) u + W g(u))      u = R (x − x*)      g(u) = u + √(1 + u²) − 1
///
/// R rotates pairs of entries, D ≥ modulus and W ≥ 0 are diagonal, K is skew and g increases. So F
/// has the modulus asked for, and is smooth and Lipschitz everywhere.
class PlantedProblem final : public Problem {
 public:
  /// Collective.
  PlantedProblem(const Comm& comm, const PlantedOptions& options);

  const Set& set() const override { return *plant_.set; }
  bool evaluate(const Vector& x, Vector& f) override;
  Jacobian jacobian(const Vector& x) override;
  Vector start() const override { return plant_.start; }
  Traits traits() const override { return traits_; }

  const Vector& solution() const { return plant_.solution; }
  /// Of a polyhedron's rows, signed as `Solution::y`. They are unique. Other sets have none.
  const Vector& multipliers() const { return plant_.multipliers; }
  /// Collective. The Euclidean distance from x to `solution`.
  double distance(const Vector& x) const { return (x - solution()).norm(); }

 private:
  /// R (x − x*)
  Vector rotated(const Vector& x) const;

  Plant plant_;
  Traits traits_;
  /// R, D + K and W.
  Matrix rotation_;
  Matrix linear_;
  Vector weights_;
};

}  // namespace minty::planted
