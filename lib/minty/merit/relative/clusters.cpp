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

// `top` has a value for each root. The pieces on both sides of the foreign entries `keys` get the
// larger of theirs. Returns whether one on this rank has risen.
bool Clusters::share(std::span<const Index> keys, std::vector<double>& top) {
  const Comm& comm = layout_.comm();
  bool risen = false;
  const auto raise = [&](Index place, double value) {
    double& held = top[root(place)];
    risen = risen || value > held;
    held = std::max(held, value);
  };
  Mail mail(comm.size());
  for (const Index key : keys)
    mail[layout_.owner(key)].push_back({key, top[root(place_of_foreign_.at(key))]});
  mail = comm.exchange(std::move(mail));
  for (const std::vector<Keyed>& from : mail) {
    for (const Keyed& item : from) raise(item.key - begin_, item.value);
  }
  for (std::vector<Keyed>& from : mail) {
    for (Keyed& item : from) item.value = top[root(item.key - begin_)];
  }
  for (const std::vector<Keyed>& from : comm.exchange(std::move(mail))) {
    for (const Keyed& item : from) raise(place_of_foreign_.at(item.key), item.value);
  }
  return risen;
}

// Each piece is joined to the least entry that it has heard of, and hears from there in the next
// round, so its reach doubles.
void Clusters::settle() {
  const Comm& comm = layout_.comm();
  if (comm.size() == 1) return;
  // Negated, so that the least is the largest. A root is an own entry, and its piece's least.
  std::vector<double> heard(layout_.local_size());
  for (Index i = 0; i < std::ssize(heard); ++i) heard[i] = -static_cast<double>(begin_ + i);
  while (comm.any(share(foreign_, heard))) {
    for (Index i = 0; i < std::ssize(heard); ++i) {
      const auto least = static_cast<Index>(-heard[i]);
      if (least != begin_ + i) merge(begin_ + i, least);
    }
    for (Index i = 0; i < std::ssize(heard); ++i)
      heard[root(i)] = std::max(heard[root(i)], heard[i]);
  }
  for (Index i = 0; i < std::ssize(heard); ++i) {
    if (parent_[i] == i && -heard[i] < begin_) heads_.push_back(static_cast<Index>(-heard[i]));
  }
}

Vector Clusters::largest(Vector values) {
  std::vector<double> top(layout_.local_size());
  for (Index i = 0; i < values.local_size(); ++i) top[root(i)] = std::max(top[root(i)], values[i]);
  share(heads_, top);
  for (Index i = 0; i < values.local_size(); ++i) values[i] = top[root(i)];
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
