#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "minty/linalg/sparse_rows.hpp"

namespace minty::traffic {

/// The choices that travellers face. A choice is two or more options, each a set of links, with no
/// link common to all. Many pairs face the same choice, such as the two ways round one block; they
/// share it, and split their demand in the same proportions.
struct Choices {
  /// Choice c is the options from `starts[c]` up to `starts[c + 1]`.
  std::vector<Index> starts = {0};
  std::vector<double> demands;
  /// Each option's links and flow.
  std::shared_ptr<SparseRows> links = std::make_shared<SparseRows>();
  std::vector<double> flows;

  Index size() const { return static_cast<Index>(demands.size()); }
};

/// Builds Choices in which equal choices are one.
class ChoiceBuilder {
 public:
  explicit ChoiceBuilder(Index links) : count_(links) {}

  /// Starts a choice.
  void clear();
  /// Adds an option made of two disjoint sets of links, with its share of the demand.
  void add_option(std::span<const Index> links, std::span<const Index> more, double share);

  /// Ends the choice, for `demand` travellers. Appends the links common to its options to `trunk`,
  /// and returns its number, or −1 if it has only one distinct option.
  Index finish(double demand, std::vector<Index>& trunk);

  Choices take() { return std::move(choices_); }

 private:
  struct Option {
    std::size_t begin;
    std::size_t end;
    double share;
    /// A sum over the links, so that their order does not matter.
    std::uint64_t hash;
  };

  std::span<const Index> links_of(const Option& option) const {
    return {links_.data() + option.begin, links_.data() + option.end};
  }
  bool same_links(std::span<const Index> a, std::span<const Index> b);
  void remove_common_links(std::vector<Index>& trunk);
  void sort_and_merge_options();
  Index find_or_add();

  Choices choices_;
  std::unordered_multimap<std::uint64_t, Index> by_hash_;

  std::vector<Option> options_;
  std::vector<Index> links_;
  /// All zeros between calls.
  std::vector<int> count_;
};

}  // namespace minty::traffic
