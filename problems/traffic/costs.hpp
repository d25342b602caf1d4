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
///
/// Here and below, v includes the link's preload.
class BprCosts final : public AggregateCosts {
 public:
  /// Throws if an option is out of range, or a link would cost less than nothing.
  BprCosts(const Network& network, const CostOptions& options);

  Index size() const override { return static_cast<Index>(links_.size()); }
  void update(std::span<const Index> changed, std::span<const double> v, std::span<double> cost,
              std::span<double> slope) const override;
  SparseRows jacobian(std::span<const double> v) const override;

  /// Beckmann's objective, which the equilibrium minimizes: each cost integrated over the flow.
  double objective(std::span<const double> v) const;

 private:
  // cost = fixed + factor ((v + preload) · per_capacity)^power
  struct Term {
    double fixed;
    double factor;
    double per_capacity;
    double power;
    double preload;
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
  static constexpr double kTheta = 0.2;
  static constexpr double kSteepness = 4;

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
  /// What the preloads add to each x.
  std::vector<double> preloads_;
};

/// What one more unit of flow on a link costs all the traffic that is assigned: c + Kᵀv. The
/// equilibrium under these is the system optimum, which has the least total cost. A TrafficProblem
/// chooses routes by them, and reports the actual costs.
class MarginalCosts final : public AggregateCosts {
 public:
  /// Of BprCosts.
  MarginalCosts(const Network& network, const CostOptions& options);
  /// Of PriorityCosts, whose total is not convex. So the optimum may be a local one.
  MarginalCosts(const Network& network, const CostOptions& options, double minor_capacity);

  const AggregateCosts& actual() const { return *actual_; }

  Index size() const override { return actual_->size(); }
  void update(std::span<const Index> changed, std::span<const double> v, std::span<double> cost,
              std::span<double> slope) const override;
  SparseRows jacobian(std::span<const double> v) const override;

 private:
  struct Term {
    double power;
    double preload;
    /// Of its flow in the x of its junction.
    double weight;
    bool yields;
    Index junction;
  };
  /// The derivatives of a time by x.
  struct Bend {
    double first;
    double second;
  };

  Bend bend_of(Index minor, double slope) const;
  /// Turns the actual costs and slopes of these links into marginal ones.
  void add_margins(std::span<const Index> junction, std::span<const double> v,
                   std::span<double> cost, std::span<double> slope) const;

  std::unique_ptr<const AggregateCosts> actual_;
  std::vector<Term> links_;
  /// Each row lists links whose costs depend on each other's flows only.
  SparseRows junctions_;
};

}  // namespace minty::traffic
