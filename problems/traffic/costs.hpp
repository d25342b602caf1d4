#pragma once

#include <memory>

#include "minty/problem/aggregate_problem.hpp"
#include "network.hpp"

namespace minty::traffic {

struct CostOptions {
  /// H, the hours over which the demand travels.
  double period = 1;
  double toll_weight = 0;
  double distance_weight = 0;
};

/// t0 (1 + B (v / (H c))^power) + toll_weight · toll + distance_weight · length
class BprCosts final : public AggregateCosts {
 public:
  /// Throws if an option is out of range, or a link would cost less than nothing.
  BprCosts(const Network& network, const CostOptions& options);

  Index size() const override { return static_cast<Index>(links_.size()); }
  void update(std::span<const Index> changed, std::span<const double> v, std::span<double> cost,
              std::span<double> slope) const override;
  SparseRows jacobian(std::span<const double> v) const override;

  /// Beckmann's objective, which the equilibrium minimizes: each cost integrated from 0 to v.
  double objective(std::span<const double> v) const;

 private:
  // cost = fixed + factor (v · per_capacity)^power
  struct Term {
    double fixed;
    double factor;
    double per_capacity;
    double power;
  };
  std::vector<Term> links_;
};

/// Codina's priority junctions. A link of type 0 yields to the other links p that enter its head:
///
///     x = v / (H c0) + Σ v_p / (H c_p),    t = t0 + ln(1 + exp(θ b (x − 1))) / θ
///
/// with θ = 0.2 and b = 4, plus the toll and distance terms. Other links cost as in BprCosts. The
/// Jacobian is asymmetric, and the map is not monotone where priority links are lightly loaded.
class PriorityCosts final : public AggregateCosts {
 public:
  /// `minor_capacity` is c0.
  PriorityCosts(const Network& network, const CostOptions& options, double minor_capacity);

  Index size() const override { return bpr_.size(); }
  void update(std::span<const Index> changed, std::span<const double> v, std::span<double> cost,
              std::span<double> slope) const override;
  void update_all(std::span<const double> v, std::span<double> cost,
                  std::span<double> slope) const override;
  SparseRows jacobian(std::span<const double> v) const override;

 private:
  void update_minor(Index link, std::span<const double> v, std::span<double> cost,
                    std::span<double> slope) const;

  BprCosts bpr_;
  /// Row a of a minor link gives its x; a priority link's row is empty.
  SparseRows load_;
  /// Row a lists the minor links whose x depends on link a.
  SparseRows dependents_;
  std::vector<double> fixed_;
  double per_minor_capacity_;
};

}  // namespace minty::traffic
