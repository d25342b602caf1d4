#pragma once

#include <span>
#include <vector>

#include "minty/linalg/layout.hpp"

namespace minty::traffic {

/// Lists of links, held as a prefix tree: a list keeps only what follows the longest start that it
/// shares with an earlier one. Routes from one origin share most of their links that way.
class LinkLists {
 public:
  Index size() const { return static_cast<Index>(lists_.size()) - 1; }
  /// How many links are held, for all lists together.
  std::size_t stored() const { return links_.size(); }

  /// Replaces `links` by list k.
  void read(Index k, std::vector<Index>& links) const;

  /// Replaces `sums` by each list's sum of `values`.
  void sum(std::span<const double> values, std::vector<double>& sums) const;

  /// Adds each list's amount to the entries of `totals` that it names.
  void scatter(std::span<const double> amounts, std::span<double> totals) const;

 private:
  friend class LinkListsBuilder;

  /// The first `shared` links of the list `parent`, and then the stored links from `begin` up to
  /// the next list's. The last shared link is one that the parent stores itself.
  struct List {
    Index parent = -1;
    Index shared = 0;
    Index begin = 0;
  };

  Index own(Index k) const { return lists_[k + 1].begin - lists_[k].begin; }
  /// The tree's node at which list k leaves its parent. Node 0 is the root, and node i + 1 follows
  /// stored link i.
  Index fork(Index k) const {
    const List& list = lists_[k];
    if (list.parent < 0) return 0;
    return lists_[list.parent].begin + list.shared - lists_[list.parent].shared;
  }

  /// With one more at the end, for its `begin`.
  std::vector<List> lists_ = {{}};
  std::vector<Index> links_;
};

class LinkListsBuilder {
 public:
  void add(std::span<const Index> links);

  /// The lists added since the last call, with no spare capacity.
  LinkLists take();

 private:
  LinkLists tree_;
  /// The lists that fork at each node, chained through `next_branch_`, or −1.
  std::vector<Index> first_branch_ = {-1};
  std::vector<Index> next_branch_;
};

}  // namespace minty::traffic
