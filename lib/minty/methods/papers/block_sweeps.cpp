#include "minty/methods/papers/block_sweeps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "minty/core/stall.hpp"

namespace minty {
namespace {

// Ranks that see the same imbalance would each remove all of it. The line search would then cut
// every move short, and leave flow on options that should have none. So a rank acts as if another
// made each of its moves too.
constexpr double kEcho = 2;

class BlockSweeps {
 public:
  // Works on x in place.
  BlockSweeps(Run& run, const AggregateProblem& problem, Vector& x);

  double run(double reduction, int most);

 private:
  double own_cost(Index j) const { return own_costs_.empty() ? 0 : own_costs_[j]; }
  double sweep(Index part, Index parts);
  double relax(Index block);
  void equalize(Index from, Index to);
  double excess_cost() const;
  void shift(double amount);
  void find_active();
  void note_move(double amount);
  void combine(Index first, std::span<const double> x_before);

  Run& run_;
  const Simplices& set_;
  const AggregateCosts& costs_;
  std::shared_ptr<const SparseRows> columns_;
  std::span<const double> own_costs_;
  Vector& x_;

  std::vector<double> v_;
  std::vector<double> cost_;
  std::vector<double> slope_;

  // The aggregates on which two options differ: the first `losing_` belong to the dearer one.
  std::vector<Index> differing_;
  std::size_t losing_ = 0;
  std::vector<char> mark_;
  // By how much its own cost is higher.
  double own_excess_ = 0;

  // On several ranks: the aggregates that any option uses, and the point at which the ranks last
  // agreed. Since then, this rank has moved v by `change_`, at a cost there of `change_cost_`.
  bool shared_;
  std::vector<Index> active_;
  std::vector<double> agreed_v_;
  std::vector<double> agreed_cost_;
  std::vector<double> change_;
  double change_cost_ = 0;
  // The agreed v and kEcho times the change.
  std::vector<double> echoed_;
  std::span<const double> offset_;
};

BlockSweeps::BlockSweeps(Run& run, const AggregateProblem& problem, Vector& x)
    : run_(run),
      set_(problem.set()),
      costs_(problem.costs()),
      columns_(problem.columns()),
      own_costs_(problem.own_costs()),
      x_(x),
      v_(problem.aggregates(x)),
      cost_(v_.size()),
      slope_(v_.size()),
      mark_(v_.size()),
      shared_(x.comm().size() > 1) {
  x.comm().together([&] { costs_.update_all(v_, cost_, slope_); }, Error::Kind::evaluation);
  if (!shared_) return;
  offset_ = problem.offset();
  echoed_ = agreed_v_ = v_;
  agreed_cost_ = cost_;
  change_.resize(v_.size());
  find_active();
}

void BlockSweeps::find_active() {
  std::vector<double> used(v_.size());
  for (const Index a : columns_->column) used[a] = 1;
  x_.comm().sum(used);
  for (std::size_t a = 0; a < used.size(); ++a) {
    if (used[a] > 0) active_.push_back(static_cast<Index>(a));
  }
}

double BlockSweeps::run(double reduction, int most) {
  const ScopedTimer timer(run_.context().work.inner_seconds);
  // Summing more often keeps ranks from all making the same move.
  const Index parts = std::min((x_.comm().size() + 1) / 2, 4);
  double first = 0;
  double excess = 0;
  for (int k = 0; k < most; ++k) {
    ++run_.context().work.inner_iterations;
    excess = 0;
    for (Index part = 0; part < parts; ++part) excess += sweep(part, parts);
    excess = x_.comm().sum(excess);
    if (k == 0) first = excess;
    if (excess <= reduction * first || run_.context().out_of_time()) break;
  }
  return first > 0 ? excess / first : 0;
}

double BlockSweeps::sweep(Index part, Index parts) {
  const std::int64_t blocks = set_.local_blocks();
  const auto begin = static_cast<Index>(blocks * part / parts);
  const auto end = static_cast<Index>(blocks * (part + 1) / parts);
  double excess = 0;
  const auto relax_all = [&] {
    for (Index b = begin; b < end; ++b) excess += relax(b);
  };
  if (!shared_) {
    x_.comm().together(relax_all, Error::Kind::evaluation);
    return excess;
  }
  const std::vector<double> x_before(x_.local().begin() + set_.starts()[begin],
                                     x_.local().begin() + set_.starts()[end]);
  x_.comm().together(relax_all, Error::Kind::evaluation);
  combine(set_.starts()[begin], x_before);
  return excess;
}

// Returns the block's excess before the step.
double BlockSweeps::relax(Index block) {
  const Index begin = set_.starts()[block];
  const Index end = set_.starts()[block + 1];
  Index cheapest = begin;
  double least = kInfinity;
  double excess = 0;
  double seen = 0;
  for (Index j = begin; j < end; ++j) {
    const double cost = columns_->dot(j, cost_) + own_cost(j);
    if (cost < least) {
      if (seen > 0) excess += seen * (least - cost);
      least = cost;
      cheapest = j;
    }
    excess += x_[j] * (cost - least);
    seen += x_[j];
  }
  for (Index j = begin; j < end && excess > 0; ++j) {
    if (j != cheapest && x_[j] > 0) equalize(j, cheapest);
  }
  return excess;
}

void BlockSweeps::equalize(Index from, Index to) {
  differing_.clear();
  for (const Index a : columns_->columns_of(to)) mark_[a] = 1;
  for (const Index a : columns_->columns_of(from)) {
    if (std::exchange(mark_[a], 0) == 0) differing_.push_back(a);
  }
  losing_ = differing_.size();
  for (const Index a : columns_->columns_of(to)) {
    if (std::exchange(mark_[a], 0) == 1) differing_.push_back(a);
  }
  own_excess_ = own_cost(from) - own_cost(to);
  const double excess = excess_cost();
  if (!(excess > 0)) return;
  double curvature = 0;
  for (const Index a : differing_) curvature += slope_[a];
  if (shared_) curvature *= kEcho;
  double amount = curvature > 0 ? std::min(x_[from], excess / curvature) : x_[from];
  shift(amount);
  // A steep cost makes the Newton step overshoot: come back along the secant.
  for (int k = 0; k < 8; ++k) {
    const double after = excess_cost();
    if (after >= -excess / 2) break;
    const double shorter = amount * std::max(0.1, excess / (excess - after));
    shift(shorter - amount);
    amount = shorter;
  }
  x_[from] -= amount;
  x_[to] += amount;
  if (shared_) note_move(amount);
}

// Kept apart from v and the costs, since near the answer a move is far below their rounding.
void BlockSweeps::note_move(double amount) {
  double difference = -own_excess_;
  for (std::size_t k = 0; k < differing_.size(); ++k) {
    const double sign = k < losing_ ? -1 : 1;
    change_[differing_[k]] += sign * amount;
    difference += sign * agreed_cost_[differing_[k]];
  }
  change_cost_ += amount * difference;
}

double BlockSweeps::excess_cost() const {
  double dearer = 0;
  double cheaper = 0;
  for (std::size_t k = 0; k < losing_; ++k) dearer += cost_[differing_[k]];
  for (std::size_t k = losing_; k < differing_.size(); ++k) cheaper += cost_[differing_[k]];
  return dearer - cheaper + own_excess_;
}

void BlockSweeps::shift(double amount) {
  std::vector<double>& moved = shared_ ? echoed_ : v_;
  const double step = shared_ ? kEcho * amount : amount;
  for (std::size_t k = 0; k < losing_; ++k) moved[differing_[k]] -= step;
  for (std::size_t k = losing_; k < differing_.size(); ++k) moved[differing_[k]] += step;
  if (shared_) {
    // No x gives less than the offset, so the costs may have no value there.
    for (const Index a : differing_) v_[a] = std::max(echoed_[a], offset_[a]);
  }
  costs_.update(differing_, v_, cost_, slope_);
}

// Finds the t ≤ 1 at which ⟨F(x + tΔx), Δx⟩ stops being negative, for the sum Δx of all changes.
// `x_before` has the entries from `first` on.
void BlockSweeps::combine(Index first, std::span<const double> x_before) {
  // The slope at t = 0 travels as the last entry.
  std::vector<double> change(active_.size() + 1);
  for (std::size_t i = 0; i < active_.size(); ++i)
    change[i] = std::exchange(change_[active_[i]], 0);
  change.back() = std::exchange(change_cost_, 0);
  x_.comm().sum(change);
  const auto slope_at = [&](double t) {
    for (std::size_t i = 0; i < active_.size(); ++i) {
      v_[active_[i]] = agreed_v_[active_[i]] + t * change[i];
    }
    costs_.update(active_, v_, cost_, slope_);
    double slope = change.back();
    for (std::size_t i = 0; i < active_.size(); ++i) {
      slope += (cost_[active_[i]] - agreed_cost_[active_[i]]) * change[i];
    }
    return slope;
  };
  // The mean of the ranks' moves is always safe when there is a convex objective.
  const double safe = 1.0 / x_.comm().size();
  const double descent = std::max(0.0, -change.back());
  double t = 1;
  x_.comm().together(
      [&] {
        for (double slope = slope_at(t); slope > 0.3 * descent && t > safe; slope = slope_at(t)) {
          t = std::max(safe, t * descent / (descent + slope));
        }
      },
      Error::Kind::evaluation);
  for (const Index a : active_) {
    echoed_[a] = agreed_v_[a] = v_[a];
    agreed_cost_[a] = cost_[a];
  }
  for (std::size_t k = 0; t < 1 && k < x_before.size(); ++k) {
    double& x = x_[first + static_cast<Index>(k)];
    x = x_before[k] + t * (x - x_before[k]);
  }
}

}  // namespace

double sweep_blocks(Run& run, const AggregateProblem& problem, Point& at, int most) {
  Vector x = at.x;
  const double left = BlockSweeps(run, problem, x).run(0.03, most);
  std::optional<Vector> f = run.evaluate(x);
  if (!f) throw Stall("a sweep led to costs that are not finite");
  at.x = std::move(x);
  at.f = std::move(*f);
  return left;
}

}  // namespace minty
