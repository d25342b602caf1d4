#pragma once

#include <span>
#include <vector>

#include "minty/linalg/layout.hpp"

namespace minty::traffic {

/// Lists of links, held as a prefix tree: a list keeps only what follows the longest start that it
/// shares with another. Routes from one origin share most of their links that way.
class LinkLists {
 public:
  Index size() const { return static_cast<Index>(ends_.size()); }
  bool is_empty(Index k) const { return branches_[ends_[k]].parent < 0 && own(ends_[k]) == 0; }
  /// How many links are held, for all lists together.
  std::size_t stored() const { return links_.size(); }

  /// List k, somewhere within `room`.
  std::span<Index> read(Index k, std::vector<Index>& room) const;
  void copy(Index k, std::vector<Index>& links) const;

  /// Replaces `sums` by each list's sum of `values`.
  void sum(std::span<const double> values, std::vector<double>& sums) const;

  /// Adds each list's amount to the entries of `totals` that it names.
  void scatter(std::span<const double> amounts, std::span<double> totals) const;

 private:
  friend class LinkListsBuilder;
  friend class LinkTreeBuilder;

  /// The first `shared` links of the earlier branch `parent`, and then the stored links from
  /// `begin` up to the next branch's. The last shared link is one that the parent stores itself.
  struct Branch {
    Index parent = -1;
    Index shared = 0;
    Index begin = 0;
  };

  Index branches() const { return static_cast<Index>(branches_.size()) - 1; }
  Index own(Index b) const { return branches_[b + 1].begin - branches_[b].begin; }
  /// The tree's node at which branch b leaves its parent. Node 0 is the root, and node i + 1
  /// follows stored link i.
  Index fork(Index b) const {
    const Branch& branch = branches_[b];
    if (branch.parent < 0) return 0;
    return branches_[branch.parent].begin + branch.shared - branches_[branch.parent].shared;
  }

  Index last_node(Index b) const { return own(b) > 0 ? branches_[b + 1].begin : fork(b); }
  /// For each stored link, the node that it leaves.
  std::vector<Index> nodes_before() const;

  /// With one more at the end, for its `begin`.
  std::vector<Branch> branches_ = {{}};
  std::vector<Index> links_;
  /// The branch with which each list ends. No two lists have the same.
  std::vector<Index> ends_;
};

class LinkListsBuilder {
 public:
  void add(std::span<const Index> links) { tree_.ends_.push_back(grow(links)); }

  /// Starts afresh from a copy of `lists`, so that a few of them can be replaced.
  void reopen(const LinkLists& lists);
  void replace(Index k, std::span<const Index> links) { tree_.ends_[k] = grow(links); }

  /// The lists so far, with no link or capacity to spare. The builder is then empty.
  LinkLists take();

 private:
  /// Returns the new branch.
  Index grow(std::span<const Index> links);
  void note_fork(Index branch, Index node);

  LinkLists tree_;
  /// The branches that fork at each node, chained through `next_branch_`, or −1.
  std::vector<Index> first_branch_ = {-1};
  std::vector<Index> next_branch_;
  /// The list of the newest branch, or nothing.
  std::vector<Index> last_;
};

/// For lists that form a tree already: each link has the same links before it in all of them.
class LinkTreeBuilder {
 public:
  /// For links numbered below this.
  explicit LinkTreeBuilder(Index links) : after_(links) {}

  /// Adds the list that follows an earlier one up to the link `before`, and then takes new links.
  /// It has no such start if that is −1.
  void add(Index before, std::span<const Index> links);

  /// The lists added since the last call, with no spare capacity.
  LinkLists take();

 private:
  struct Place {
    Index branch;
    Index depth;
  };

  LinkLists tree_;
  /// By link: the branch that stores it, and how many links lead up to its end.
  std::vector<Place> after_;
};

}  // namespace minty::traffic
