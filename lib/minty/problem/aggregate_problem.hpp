#pragma once

#include <memory>
#include <span>

#include "minty/problem/problem.hpp"
#include "minty/sets/simplices.hpp"

namespace minty {

/// A map c from a short vector v of aggregates to their costs, with any sparse interaction. Every
/// rank holds all of v, and no call communicates.
class AggregateCosts {
 public:
  virtual ~AggregateCosts() = default;

  virtual Index size() const = 0;

  /// The entries `changed` of v have new values. Rewrites cost[a] = c_a(v) and
  /// slope[a] = ∂c_a/∂v_a for those entries and for every a whose cost depends on them.
  virtual void update(std::span<const Index> changed, std::span<const double> v,
                      std::span<double> cost, std::span<double> slope) const = 0;

  /// The Jacobian K of c at v.
  virtual SparseRows jacobian(std::span<const double> v) const = 0;

  /// `update` with every entry changed.
  virtual void update_all(std::span<const double> v, std::span<double> cost,
                          std::span<double> slope) const;
};

/// F(x) = Bᵀc(offset + Bx) + q on a product of simplices, with B made of zeros and ones: each block
/// shares its total among options, and an option costs the sum of the aggregates that it uses.
///
/// This form gives the factored Jacobian BᵀKB, and lets `block-descent` update one block without
/// evaluating the rest.
class AggregateProblem : public Problem {
 public:
  const Simplices& set() const override = 0;

  /// Row j lists, once each and with no values, the aggregates that this rank's option j uses.
  virtual std::shared_ptr<const SparseRows> columns() const = 0;

  /// The aggregates at x = 0, the same on every rank.
  virtual std::span<const double> offset() const = 0;

  virtual const AggregateCosts& costs() const = 0;

  /// Collective. offset + Bx, on every rank.
  std::vector<double> aggregates(const Vector& x) const;

  bool evaluate(const Vector& x, Vector& f) final;
  Jacobian jacobian(const Vector& x) final;

  /// q: a constant for each of this rank's options, or nothing if all are zero.
  virtual std::span<const double> own_costs() const { return {}; }
};

}  // namespace minty
