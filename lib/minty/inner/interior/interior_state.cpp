#include "minty/inner/interior/interior_state.hpp"

#include <algorithm>
#include <cmath>

namespace minty {
namespace {

int slack_part(const PairBound& b) {
  return b.sign > 0 ? InteriorIterate::kLowerSlack : InteriorIterate::kUpperSlack;
}

int dual_part(const PairBound& b) {
  return b.sign > 0 ? InteriorIterate::kLowerDual : InteriorIterate::kUpperDual;
}

// A pair's entry in a part.
template <class Part>
auto& entry_of(Part& part, Index pair) {
  const Index variables = part.variables.local_size();
  return pair < variables ? part.variables.local()[pair] : part.rows.local()[pair - variables];
}

}  // namespace

std::vector<PairBound> finite_bounds(const KktProblem& problem) {
  const Vector& lower = problem.lower();
  const Vector& upper = problem.upper();
  const auto finite = [](const Vector& v) {
    return std::count_if(v.local().begin(), v.local().end(),
                         [](double b) { return std::isfinite(b); });
  };
  std::vector<PairBound> bounds;
  bounds.reserve(finite(lower) + finite(upper));
  for (Index i = 0; i < lower.local_size(); ++i) {
    if (lower[i] == upper[i]) continue;
    if (lower[i] > -kInfinity) bounds.push_back({i, 1, lower[i]});
    if (upper[i] < kInfinity) bounds.push_back({i, -1, upper[i]});
  }
  return bounds;
}

std::vector<PerPair> export_iterate(const KktProblem& problem, const Vector& w,
                                    std::span<const PairBound> bounds) {
  const PairLayout& pairs = problem.pair_layout();
  std::vector<PerPair> parts(InteriorIterate::kParts,
                             {Vector(pairs.head_layout()), Vector(pairs.tail_layout())});
  parts[InteriorIterate::kOrigin] = problem.to_point(problem.start());
  parts[InteriorIterate::kPoint] = problem.to_point(w);
  for (const PairBound& b : bounds) {
    entry_of(parts[slack_part(b)], b.pair) = b.slack * problem.units()->of_value(b.pair);
    entry_of(parts[dual_part(b)], b.pair) = b.dual * problem.units()->of_force(b.pair);
  }
  return parts;
}

Vector import_iterate(const KktProblem& problem, std::span<const PerPair> parts,
                      std::span<PairBound> bounds) {
  for (PairBound& b : bounds) {
    b.slack = entry_of(parts[slack_part(b)], b.pair) / problem.units()->of_value(b.pair);
    b.dual = entry_of(parts[dual_part(b)], b.pair) / problem.units()->of_force(b.pair);
  }
  return problem.from_point(parts[InteriorIterate::kPoint]);
}

}  // namespace minty
