#include "minty/linear/aggregate/unknowns.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "minty/core/scramble.hpp"

namespace minty {
namespace {

// The largest entry of K in each aggregate's row or column.
std::vector<double> sizes(const SparseRows& k) {
  std::vector<double> largest(k.rows());
  for (Index a = 0; a < k.rows(); ++a) {
    for (std::size_t e = k.start[a]; e < k.start[a + 1]; ++e) {
      for (const Index i : {a, k.column[e]}) {
        largest[i] = std::max(largest[i], std::abs(k.value_at(e)));
      }
    }
  }
  return largest;
}

// Columns of E that are equal up to sign have equal products with a random vector. Its entries are
// whole numbers, so that the order of summation does not matter.
std::vector<double> signatures(const Comm& comm, const SparseRows& e, Index aggregates) {
  const std::uint64_t seed = scramble(comm.rank());
  std::vector<double> signature(aggregates);
  for (Index r = 0; r < e.rows(); ++r) {
    e.scatter(r, static_cast<double>(scramble(seed + r) >> 20), signature);
  }
  comm.sum(signature);
  return signature;
}

}  // namespace

AggregateUnknowns::AggregateUnknowns(const Comm& comm, const SparseRows& k,
                                     AggregateDirections& directions)
    : unknown(k.rows(), -1), sign(k.rows()) {
  const std::vector<double> signature = signatures(comm, directions.rows(), k.rows());
  const std::vector<double> largest = sizes(k);
  std::unordered_map<double, Index> unknown_of;
  std::vector<double> factor(k.rows());
  for (Index a = 0; a < k.rows(); ++a) {
    if (signature[a] == 0 || largest[a] == 0) continue;
    sign[a] = std::copysign(1.0, signature[a]);
    const auto [found, is_new] = unknown_of.try_emplace(std::abs(signature[a]), size());
    if (is_new) {
      leader.push_back(a);
      root.push_back(0);
      factor[a] = sign[a];
    }
    unknown[a] = found->second;
    root[unknown[a]] += largest[a];
  }
  for (double& value : root) value = std::sqrt(value);
  directions.transform(unknown, factor, size());
}

SparseRows AggregateUnknowns::restate(const SparseRows& k) const {
  std::vector<Entry> entries;
  for (Index a = 0; a < k.rows(); ++a) {
    for (std::size_t e = k.start[a]; unknown[a] >= 0 && e < k.start[a + 1]; ++e) {
      const Index b = k.column[e];
      if (unknown[b] < 0) continue;
      entries.push_back({unknown[a], unknown[b], sign[a] * sign[b] * k.value_at(e)});
    }
  }
  return SparseRows::from_entries(size(), entries).canonical();
}

}  // namespace minty
