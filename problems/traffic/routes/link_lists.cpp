#include "problems/traffic/routes/link_lists.hpp"

#include <algorithm>
#include <cstring>
#include <memory>
#include <numeric>

namespace minty::traffic {

// From the end to the start, in blocks of one size. What a block writes too early, a later one
// overwrites.
std::span<Index> LinkLists::read(Index k, std::vector<Index>& room) const {
  constexpr Index kBlock = 16;
  Index b = ends_[k];
  const Index length = branches_[b].shared + own(b);
  if (std::ssize(room) < kBlock + length) room.resize(2 * (kBlock + length));
  Index* const list = room.data() + kBlock;
  for (Index end = length; end > 0; b = branches_[b].parent) {
    const Branch& branch = branches_[b];
    do {
      const Index stop = branch.begin - branch.shared + end;
      if (stop < kBlock) {
        std::copy_n(links_.data(), stop, list + end - stop);
      } else {
        std::memcpy(list + end - kBlock, links_.data() + stop - kBlock, kBlock * sizeof(Index));
      }
      end -= kBlock;
    } while (end > branch.shared);
    end = branch.shared;
  }
  return {list, list + length};
}

void LinkLists::copy(Index k, std::vector<Index>& links) const {
  const std::span<const Index> list = read(k, links);
  std::copy(list.begin(), list.end(), links.begin());
  links.resize(list.size());
}

// Branches are short, so a loop over each would mostly end unforeseen. With this, one loop serves.
std::vector<Index> LinkLists::nodes_before() const {
  std::vector<Index> before(links_.size() + 1);
  std::iota(before.begin(), before.end(), 0);
  // An empty branch shares its `begin` with the next, which overwrites it.
  for (Index b = 0; b < branches(); ++b) before[branches_[b].begin] = fork(b);
  return before;
}

void LinkLists::sum(std::span<const double> values, std::vector<double>& sums) const {
  const std::vector<Index> before = nodes_before();
  const auto at_node = std::make_unique_for_overwrite<double[]>(links_.size() + 1);
  at_node[0] = 0;
  for (std::size_t i = 0; i < links_.size(); ++i) {
    at_node[i + 1] = at_node[before[i]] + values[links_[i]];
  }
  sums.resize(size());
  for (Index k = 0; k < size(); ++k) sums[k] = at_node[last_node(ends_[k])];
}

void LinkLists::scatter(std::span<const double> amounts, std::span<double> totals) const {
  const std::vector<Index> before = nodes_before();
  std::vector<double> passing(links_.size() + 1);
  for (Index k = 0; k < size(); ++k) passing[last_node(ends_[k])] += amounts[k];
  for (std::size_t i = links_.size(); i > 0; --i) {
    const double amount = passing[i];
    passing[before[i - 1]] += amount;
    totals[links_[i - 1]] += amount;
  }
}

void LinkListsBuilder::note_fork(Index branch, Index node) {
  next_branch_.push_back(first_branch_[node]);
  if (tree_.own(branch) > 0) first_branch_[node] = branch;
}

Index LinkListsBuilder::grow(std::span<const Index> links) {
  std::vector<Index>& stored = tree_.links_;
  std::vector<LinkLists::Branch>& branches = tree_.branches_;
  // Lists that come one after another tend to start alike, so the walk resumes from the last.
  auto next = std::mismatch(links.begin(), links.end(), last_.begin(), last_.end()).first;
  const auto alike = static_cast<Index>(next - links.begin());
  Index parent = alike > 0 ? tree_.branches() - 1 : -1;
  while (parent >= 0 && branches[parent].shared >= alike) parent = branches[parent].parent;
  Index node = parent < 0 ? 0 : branches[parent].begin + alike - branches[parent].shared;
  last_.assign(links.begin(), links.end());
  while (next != links.end()) {
    if (parent >= 0) {
      const auto [differs, there] = std::mismatch(next, links.end(), stored.begin() + node,
                                                  stored.begin() + branches[parent + 1].begin);
      next = differs;
      node = static_cast<Index>(there - stored.begin());
      if (next == links.end()) break;
    }
    Index b = first_branch_[node];
    while (b >= 0 && stored[branches[b].begin] != *next) b = next_branch_[b];
    if (b < 0) break;
    parent = b;
    node = branches[b].begin;
  }
  branches.back().parent = parent;
  branches.back().shared = static_cast<Index>(next - links.begin());
  stored.insert(stored.end(), next, links.end());
  branches.push_back({-1, 0, static_cast<Index>(stored.size())});
  first_branch_.resize(stored.size() + 1, -1);
  note_fork(tree_.branches() - 1, node);
  return tree_.branches() - 1;
}

void LinkListsBuilder::reopen(const LinkLists& lists) {
  tree_ = lists;
  last_.clear();
  first_branch_.assign(tree_.stored() + 1, -1);
  next_branch_.clear();
  for (Index b = 0; b < tree_.branches(); ++b) note_fork(b, tree_.fork(b));
}

LinkLists LinkListsBuilder::take() {
  // How many of its own links each branch must keep, or −1 if it can go.
  std::vector<Index> needed(tree_.branches(), -1);
  for (const Index b : tree_.ends_) needed[b] = tree_.own(b);
  std::size_t branches = 0;
  std::size_t links = 0;
  for (Index b = tree_.branches() - 1; b >= 0; --b) {
    if (needed[b] < 0) continue;
    ++branches;
    links += needed[b];
    const auto [parent, shared, begin] = tree_.branches_[b];
    if (parent < 0) continue;
    needed[parent] = std::max(needed[parent], shared - tree_.branches_[parent].shared);
  }

  LinkLists kept;
  kept.branches_.resize(branches + 1);
  kept.links_.resize(links);
  std::vector<Index>& renamed = next_branch_;
  // Stored links move in runs, up to the next ones that go.
  auto run = tree_.links_.begin();
  auto to = kept.links_.begin();
  for (Index b = 0, next = 0, at = 0; b < tree_.branches(); ++b) {
    const auto [parent, shared, begin] = tree_.branches_[b];
    const Index length = std::max<Index>(needed[b], 0);
    if (length < tree_.own(b)) {
      to = std::copy(run, tree_.links_.begin() + begin + length, to);
      run = tree_.links_.begin() + begin + tree_.own(b);
    }
    if (needed[b] < 0) continue;
    kept.branches_[next] = {parent < 0 ? -1 : renamed[parent], shared, at};
    renamed[b] = next++;
    at += length;
  }
  std::copy(run, tree_.links_.end(), to);
  kept.branches_.back().begin = static_cast<Index>(links);
  kept.ends_ = tree_.ends_;
  for (Index& b : kept.ends_) b = renamed[b];
  reopen({});
  return kept;
}

void LinkTreeBuilder::add(Index before, std::span<const Index> links) {
  const Index branch = tree_.branches();
  auto [parent, depth] = before < 0 ? Place{-1, 0} : after_[before];
  tree_.branches_.back().parent = parent;
  tree_.branches_.back().shared = depth;
  for (const Index a : links) {
    after_[a] = {branch, ++depth};
    tree_.links_.push_back(a);
  }
  tree_.branches_.push_back({-1, 0, static_cast<Index>(tree_.stored())});
  tree_.ends_.push_back(branch);
}

LinkLists LinkTreeBuilder::take() {
  LinkLists copy = tree_;
  tree_.branches_.assign(1, {});
  tree_.links_.clear();
  tree_.ends_.clear();
  return copy;
}

}  // namespace minty::traffic
