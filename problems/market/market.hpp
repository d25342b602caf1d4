#pragma once

#include <cstdint>
#include <vector>

#include "minty/problem/problem.hpp"
#include "minty/sets/box.hpp"
#include "problems/market/sellers.hpp"

namespace minty::market {

struct MarketOptions {
  /// The unknowns, rounded up to a multiple of `kProducts`.
  std::int64_t size = 1000;
  std::uint64_t seed = 1;
  /// Multiplies the price at which each market's demand vanishes. Above 0.
  double demand = 1;
  /// γ, from 0 to 1. At 0 the Jacobian is symmetric.
  double spill = 0.9;
};

/// A Nash-Cournot network. A variable x is one firm's sales in one market, from 0 to a capacity,
/// and F is its marginal cost less its marginal revenue:
///
///     F = c + w (T + T³/12)  +  t + d x³  −  (a − Q − γ Q_upstream)  +  x
///         production            transport     price
///
/// T is the firm's total sales, and Q the market's. Sales spill over downstream only, which makes
/// the Jacobian asymmetric. The costs are convex and ⟨Q, Q + γ Q_upstream⟩ ≥ (1 − γ)‖Q‖² ≥ 0, so
/// the last term alone gives F the modulus 1.
class MarketProblem final : public Problem {
 public:
  /// Collective. Each rank builds only its own firms, and the problem is the same on any number.
  MarketProblem(const Comm& comm, const MarketOptions& options);

  /// Changes `MarketOptions::demand` in place.
  void set_demand(double demand);

  const Box& set() const override { return set_; }
  bool evaluate(const Vector& x, Vector& f) override;
  Jacobian jacobian(const Vector& x) override;
  Traits traits() const override { return {.affine = false, .modulus = 1}; }

 private:
  void add_firm(const Vector& x, Index row, SparseRows& rows) const;

  MarketOptions options_;
  Box set_;
  Sellers sellers_;
  /// x ↦ Q
  Matrix sum_by_market_;
  /// Q ↦ Q + γ Q_upstream, for each variable.
  Matrix price_drop_;
  /// Room for Q.
  Vector market_totals_;
  /// a − c − t and d for each of this rank's variables, and w for each of its firms.
  std::vector<double> margin_;
  std::vector<double> congestion_;
  std::vector<double> steepness_;
  /// The last one, whose pattern and constant entries serve the next.
  std::optional<Matrix> jacobian_;
};

}  // namespace minty::market
