#pragma once

#include <cstdint>
#include <memory>
#include <span>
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
  /// Equal for equal choices, on any rank.
  std::vector<std::uint64_t> hashes;
  /// Each option's links and flow.
  std::shared_ptr<SparseRows> links = std::make_shared<SparseRows>();
  std::vector<double> flows;

  Index size() const { return static_cast<Index>(demands.size()); }
  /// The links of all a choice's options, one option after another.
  std::span<const Index> links_of(Index choice) const {
    return {links->column.data() + links->start[starts[choice]],
            links->column.data() + links->start[starts[choice + 1]]};
  }

  /// Adds the options' flows to their links'.
  void scatter(std::span<double> link_flows) const;
  /// Takes the options' flows, and removes any rounding from each choice's sum.
  void set_flows(std::span<const double> option_flows);
};

/// Builds Choices in which equal choices are one.
class ChoiceBuilder {
 public:
  explicit ChoiceBuilder(Index links) : table_(64, -1), count_(links) {}

  /// Makes room for so many choices and links. Growing later would hold the links twice.
  void reserve(std::size_t choices, std::size_t links);

  /// Starts a choice.
  void clear();
  /// Adds an option made of two disjoint sets of links, with its share of the demand.
  void add_option(std::span<const Index> links, std::span<const Index> more, double share);

  /// Ends the choice, for `demand` travellers, without the links common to its options. Returns its
  /// number, or −1 if it has only one distinct option.
  Index finish(double demand);
  /// Whether the last `finish` found any such link.
  bool had_common_links() const { return had_common_links_; }
  /// `finish` for the options of a choice from another builder, which keep their order.
  Index finish_as_given(std::uint64_t hash, double demand);

  const Choices& choices() const { return choices_; }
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
  void remove_common_links();
  void hash_options();
  void sort_and_merge_options();
  Index find_or_add(std::uint64_t hash);
  void rebuild_table(std::size_t slots);

  Choices choices_;
  /// The choices by their hashes, with open addressing. At least half of the slots hold −1.
  std::vector<Index> table_;

  std::vector<Option> options_;
  std::vector<Index> links_;
  /// All zeros between calls.
  std::vector<int> count_;
  bool had_common_links_ = false;
};

}  // namespace minty::traffic
