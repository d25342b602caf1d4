#include "minty/problem/aggregate_problem.hpp"

#include <numeric>

namespace minty {

void AggregateCosts::update_all(std::span<const double> v, std::span<double> cost,
                                std::span<double> slope) const {
  std::vector<Index> all(size());
  std::iota(all.begin(), all.end(), 0);
  update(all, v, cost, slope);
}

std::vector<double> AggregateProblem::aggregates(const Vector& x) const {
  const SparseRows& b = *columns();
  const std::span<const double> base = offset();
  std::vector<double> v(base.size());
  for (Index j = 0; j < x.local_size(); ++j) {
    if (x[j] != 0) b.scatter(j, x[j], v);
  }
  x.comm().sum(v);
  for (std::size_t a = 0; a < v.size(); ++a) v[a] += base[a];
  return v;
}

bool AggregateProblem::evaluate(const Vector& x, Vector& f) {
  const std::vector<double> v = aggregates(x);
  std::vector<double> cost(v.size());
  std::vector<double> slope(v.size());
  costs().update_all(v, cost, slope);
  const SparseRows& b = *columns();
  const std::span<const double> own = own_costs();
  for (Index j = 0; j < f.local_size(); ++j) f[j] = b.dot(j, cost) + (own.empty() ? 0 : own[j]);
  return true;
}

Jacobian AggregateProblem::jacobian(const Vector& x) {
  return Factored{Vector(x.layout()), columns(), costs().jacobian(aggregates(x))};
}

}  // namespace minty
