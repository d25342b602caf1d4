#include "problems/traffic/routes/choices.hpp"

#include <algorithm>
#include <bit>

#include "minty/core/scramble.hpp"

namespace minty::traffic {
namespace {

// By the high bits, since the choices that one rank owns may agree in the low ones. The number of
// slots is a power of two.
std::size_t first_slot(std::uint64_t hash, std::size_t slots) { return (hash >> 32) & (slots - 1); }

}  // namespace

void Choices::scatter(std::span<double> link_flows) const {
  for (Index j = 0; j < links->rows(); ++j) {
    if (flows[j] != 0) links->scatter(j, flows[j], link_flows);
  }
}

void Choices::set_flows(std::span<const double> option_flows) {
  std::copy(option_flows.begin(), option_flows.end(), flows.begin());
  for (Index c = 0; c < size(); ++c) {
    const auto begin = flows.begin() + starts[c];
    const auto end = flows.begin() + starts[c + 1];
    double missing = demands[c];
    for (auto flow = begin; flow != end; ++flow) missing -= *flow;
    *std::max_element(begin, end) += missing;
  }
}

void ChoiceBuilder::reserve(std::size_t choices, std::size_t links) {
  choices_.links->column.reserve(links);
  if (2 * choices > table_.size()) rebuild_table(std::bit_ceil(2 * choices));
}

void ChoiceBuilder::clear() {
  options_.clear();
  links_.clear();
}

void ChoiceBuilder::add_option(std::span<const Index> links, std::span<const Index> more,
                               double share) {
  const std::size_t begin = links_.size();
  links_.insert(links_.end(), links.begin(), links.end());
  links_.insert(links_.end(), more.begin(), more.end());
  options_.push_back({begin, links_.size(), share, 0});
}

Index ChoiceBuilder::finish(double demand) {
  remove_common_links();
  hash_options();
  sort_and_merge_options();
  if (options_.size() < 2) return -1;
  std::uint64_t hash = 0;
  for (const Option& option : options_) hash = scramble(hash + option.hash);
  return finish_as_given(hash, demand);
}

Index ChoiceBuilder::finish_as_given(std::uint64_t hash, double demand) {
  const Index choice = find_or_add(hash);
  choices_.demands[choice] += demand;
  for (std::size_t k = 0; k < options_.size(); ++k) {
    choices_.flows[choices_.starts[choice] + k] += demand * options_[k].share;
  }
  return choice;
}

void ChoiceBuilder::remove_common_links() {
  const int all = static_cast<int>(options_.size());
  for (const Index a : links_) ++count_[a];
  const std::span<const Index> first = links_of(options_.front());
  had_common_links_ =
      std::any_of(first.begin(), first.end(), [&](Index a) { return count_[a] == all; });
  const std::size_t given = links_.size();
  // The options move to the end, since the given links must stay for their counts to be cleared.
  if (had_common_links_) {
    links_.resize(2 * given);
    std::size_t kept = given;
    for (Option& option : options_) {
      const std::size_t begin = kept;
      for (const Index a : links_of(option)) {
        links_[kept] = a;
        kept += count_[a] == all ? 0 : 1;
      }
      option.begin = begin;
      option.end = kept;
    }
  }
  for (const Index a : std::span(links_).first(given)) count_[a] = 0;
}

void ChoiceBuilder::hash_options() {
  for (Option& option : options_) {
    for (const Index a : links_of(option)) option.hash += scramble(a);
  }
}

bool ChoiceBuilder::same_links(std::span<const Index> a, std::span<const Index> b) {
  if (a.size() != b.size()) return false;
  if (std::equal(a.begin(), a.end(), b.begin())) return true;
  for (const Index link : a) count_[link] = 1;
  const bool same = std::all_of(b.begin(), b.end(), [&](Index link) { return count_[link] == 1; });
  for (const Index link : a) count_[link] = 0;
  return same;
}

void ChoiceBuilder::sort_and_merge_options() {
  std::sort(options_.begin(), options_.end(),
            [](const Option& a, const Option& b) { return a.hash < b.hash; });
  std::size_t last = 0;
  for (std::size_t k = 1; k < options_.size(); ++k) {
    const Option& option = options_[k];
    if (option.hash == options_[last].hash &&
        same_links(links_of(option), links_of(options_[last]))) {
      options_[last].share += option.share;
    } else {
      options_[++last] = option;
    }
  }
  options_.resize(last + 1);
}

Index ChoiceBuilder::find_or_add(std::uint64_t hash) {
  SparseRows& links = *choices_.links;
  std::size_t slot = first_slot(hash, table_.size());
  for (; table_[slot] >= 0; slot = (slot + 1) & (table_.size() - 1)) {
    const Index found = table_[slot];
    if (choices_.hashes[found] != hash) continue;
    const Index first = choices_.starts[found];
    bool same = choices_.starts[found + 1] - first == static_cast<Index>(options_.size());
    for (std::size_t k = 0; same && k < options_.size(); ++k) {
      same = same_links(links_of(options_[k]), links.columns_of(first + static_cast<Index>(k)));
    }
    if (same) return found;
  }
  for (const Option& option : options_) {
    links.column.insert(links.column.end(), links_of(option).begin(), links_of(option).end());
    links.end_row();
  }
  table_[slot] = choices_.size();
  choices_.hashes.push_back(hash);
  choices_.starts.push_back(links.rows());
  choices_.flows.resize(links.rows());
  choices_.demands.push_back(0);
  if (2 * choices_.hashes.size() > table_.size()) rebuild_table(4 * table_.size());
  return choices_.size() - 1;
}

void ChoiceBuilder::rebuild_table(std::size_t slots) {
  table_.assign(slots, -1);
  for (Index c = 0; c < choices_.size(); ++c) {
    std::size_t slot = first_slot(choices_.hashes[c], table_.size());
    while (table_[slot] >= 0) slot = (slot + 1) & (table_.size() - 1);
    table_[slot] = c;
  }
}

}  // namespace minty::traffic
