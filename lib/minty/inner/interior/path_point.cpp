#include "minty/inner/interior/path_point.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace minty {

PathPoint::PathPoint(KktProblem& problem, double damping)
    : problem_(problem),
      damping_(damping),
      bounds_(finite_bounds(problem)),
      count_(problem.layout().comm().sum(static_cast<double>(bounds_.size()))),
      w_(problem.start()),
      pairs_(problem.evaluate(w_)) {}

double PathPoint::mu_after(PrimalDual length) const {
  double sum = 0;
  for (const PairBound& b : bounds_) {
    sum += (b.slack + length.primal * b.slack_step) * (b.dual + length.dual * b.dual_step);
  }
  return w_.comm().sum(sum) / std::max(count_, 1.0);
}

void PathPoint::measure_extent() {
  const auto largest_in = [](std::span<const double> part) {
    double largest = 0;
    for (const double entry : part) {
      if (std::abs(entry) > largest) largest = std::abs(entry);
    }
    return largest;
  };
  const std::size_t variables = problem_.variables();
  std::array<double, 2> largest = {largest_in(w_.local().first(variables)),
                                   largest_in(w_.local().subspan(variables))};
  w_.comm().max(largest);
  extent_ = {largest[0], largest[1]};
}

void PathPoint::advance(const Vector& step, PrimalDual length) {
  const Index variables = problem_.variables();
  for (Index i = 0; i < w_.local_size(); ++i) {
    w_[i] += (i < variables ? length.primal : length.dual) * step[i];
  }
  for (PairBound& b : bounds_) {
    b.slack += length.primal * b.slack_step;
    b.dual += length.dual * b.dual_step;
  }
  mu_ = mu_after({0, 0});
  evaluate();
}

void PathPoint::centre(PrimalDual size) {
  for (PairBound& b : bounds_) {
    const double excess = distance(b) / size.primal - b.sign * pairs_.force[b.pair] / size.dual;
    const double larger = (std::abs(excess) + std::hypot(excess, 2)) / 2;
    b.slack = excess > 0 ? size.primal * larger : size.primal / larger;
    b.dual = size.primal * size.dual / b.slack;
  }
  mu_ = mu_after({0, 0});
  pace_ = {mu_, mu_};
}

bool PathPoint::factor(const Vector& theta, std::optional<Guide> guide) {
  Vector a = theta;
  Vector b(w_.layout(), 1.0);
  for (Index i = 0; i < w_.local_size(); ++i) {
    if (!problem_.is_equation(i)) continue;
    a[i] = 1;
    b[i] = 0;
  }
  return problem_.factor(a, b, damping_, std::move(guide));
}

void PathPoint::restore(std::span<const PerPair> parts) {
  w_ = import_iterate(problem_, parts, bounds_);
  mu_ = mu_after({0, 0});
  evaluate();
}

void PathPoint::evaluate() {
  pairs_ = problem_.evaluate(w_);
  measure_extent();
  // Near the end the pull would only bias the answer. It stays in the matrix, as a proximal term.
  if (damping_ == 0 || std::sqrt(mu_) < 100 * damping_ * w_.max_norm()) return;
  for (Index i = 0; i < w_.local_size(); ++i) {
    (problem_.is_variable(i) ? pairs_.force : pairs_.value)[i] += damping_ * w_[i];
  }
}

}  // namespace minty
