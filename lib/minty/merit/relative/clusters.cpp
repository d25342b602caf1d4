#include "minty/merit/relative/clusters.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace minty {
namespace {

struct Keyed {
  Index key;
  double value;
};

using Mail = std::vector<std::vector<Keyed>>;

}  // namespace

Clusters::Clusters(const Layout& layout)
    : layout_(layout), begin_(layout.begin()), end_(layout.end()), parent_(layout.local_size()) {
  std::iota(parent_.begin(), parent_.end(), 0);
}

Index Clusters::root(Index i) {
  while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
  return i;
}

void Clusters::merge(Index own, Index other) {
  Index place = other - layout_.begin();
  if (!layout_.owns(other)) {
    const auto [found, is_new] = place_of_foreign_.try_emplace(other, std::ssize(parent_));
    place = found->second;
    if (is_new) {
      parent_.push_back(place);
      foreign_.push_back(other);
    }
  }
  const Index a = root(own - layout_.begin());
  const Index b = root(place);
  parent_[std::max(a, b)] = std::min(a, b);
}

// Each round carries the values across one more boundary between ranks, in both directions.
Vector Clusters::largest(Vector values) {
  const Comm& comm = layout_.comm();
  const Index n = layout_.local_size();
  std::vector<double> top(parent_.size());
  bool changed = false;
  const auto raise = [&](Index i, double value) {
    double& held = top[root(i)];
    changed = changed || value > held;
    return held = std::max(held, value);
  };
  for (Index i = 0; i < n; ++i) raise(i, values[i]);
  while (comm.size() > 1 && comm.any(std::exchange(changed, false))) {
    Mail mail(comm.size());
    for (Index k = 0; k < std::ssize(foreign_); ++k) {
      mail[layout_.owner(foreign_[k])].push_back({foreign_[k], top[root(n + k)]});
    }
    mail = comm.exchange(std::move(mail));
    for (std::vector<Keyed>& from : mail) {
      for (Keyed& item : from) item.value = raise(item.key - layout_.begin(), item.value);
    }
    for (const std::vector<Keyed>& from : comm.exchange(std::move(mail))) {
      for (const Keyed& item : from) raise(place_of_foreign_.at(item.key), item.value);
    }
  }
  for (Index i = 0; i < n; ++i) values[i] = top[root(i)];
  return values;
}

Vector largest_by_label(std::span<const Index> labels, const Vector& values) {
  const Comm& comm = values.comm();
  std::unordered_map<Index, double> top;
  for (Index i = 0; i < values.local_size(); ++i) {
    top[labels[i]] = std::max(top[labels[i]], values[i]);
  }
  // A label's values meet at the rank that its number picks.
  Mail mail(comm.size());
  for (const auto& [label, value] : top) mail[label % comm.size()].push_back({label, value});
  mail = comm.exchange(std::move(mail));
  for (const std::vector<Keyed>& from : mail) {
    for (const Keyed& item : from) top[item.key] = std::max(top[item.key], item.value);
  }
  for (std::vector<Keyed>& from : mail) {
    for (Keyed& item : from) item.value = top[item.key];
  }
  for (const std::vector<Keyed>& from : comm.exchange(std::move(mail))) {
    for (const Keyed& item : from) top[item.key] = item.value;
  }
  Vector result(values.layout());
  for (Index i = 0; i < result.local_size(); ++i) result[i] = top[labels[i]];
  return result;
}

}  // namespace minty
