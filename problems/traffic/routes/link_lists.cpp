#include "problems/traffic/routes/link_lists.hpp"

#include <algorithm>

namespace minty::traffic {

void LinkLists::read(Index k, std::vector<Index>& links) const {
  Index end = lists_[k].shared + own(k);
  links.resize(end);
  for (; end > 0; k = lists_[k].parent) {
    const List& list = lists_[k];
    std::copy_n(links_.begin() + list.begin, end - list.shared, links.begin() + list.shared);
    end = list.shared;
  }
}

void LinkLists::sum(std::span<const double> values, std::vector<double>& sums) const {
  std::vector<double> at_node(links_.size() + 1);
  sums.resize(size());
  for (Index k = 0; k < size(); ++k) {
    double total = at_node[fork(k)];
    for (Index i = lists_[k].begin; i < lists_[k + 1].begin; ++i) {
      total += values[links_[i]];
      at_node[i + 1] = total;
    }
    sums[k] = total;
  }
}

void LinkLists::scatter(std::span<const double> amounts, std::span<double> totals) const {
  std::vector<double> joining(links_.size() + 1);
  for (Index k = size() - 1; k >= 0; --k) {
    double amount = amounts[k];
    for (Index i = lists_[k + 1].begin - 1; i >= lists_[k].begin; --i) {
      amount += joining[i + 1];
      totals[links_[i]] += amount;
    }
    joining[fork(k)] += amount;
  }
}

void LinkListsBuilder::add(std::span<const Index> links) {
  std::vector<Index>& stored = tree_.links_;
  std::vector<LinkLists::List>& lists = tree_.lists_;
  Index parent = -1;
  Index node = 0;
  auto next = links.begin();
  while (next != links.end()) {
    Index branch = first_branch_[node];
    while (branch >= 0 && stored[lists[branch].begin] != *next) branch = next_branch_[branch];
    if (branch < 0) break;
    parent = branch;
    const auto [differs, there] =
        std::mismatch(next, links.end(), stored.begin() + lists[branch].begin,
                      stored.begin() + lists[branch + 1].begin);
    next = differs;
    node = static_cast<Index>(there - stored.begin());
  }
  next_branch_.push_back(first_branch_[node]);
  if (next != links.end()) first_branch_[node] = tree_.size();
  lists.back().parent = parent;
  lists.back().shared = static_cast<Index>(next - links.begin());
  stored.insert(stored.end(), next, links.end());
  lists.push_back({-1, 0, static_cast<Index>(stored.size())});
  first_branch_.resize(stored.size() + 1, -1);
}

LinkLists LinkListsBuilder::take() {
  LinkLists copy = tree_;
  tree_.lists_.assign(1, {});
  tree_.links_.clear();
  first_branch_.assign(1, -1);
  next_branch_.clear();
  return copy;
}

}  // namespace minty::traffic
