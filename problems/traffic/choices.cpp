#include "problems/traffic/choices.hpp"

#include <algorithm>

#include "minty/core/scramble.hpp"

namespace minty::traffic {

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

Index ChoiceBuilder::finish(double demand, std::vector<Index>& trunk) {
  remove_common_links(trunk);
  sort_and_merge_options();
  if (options_.size() < 2) return -1;
  const Index choice = find_or_add();
  choices_.demands[choice] += demand;
  for (std::size_t k = 0; k < options_.size(); ++k) {
    choices_.flows[choices_.starts[choice] + k] += demand * options_[k].share;
  }
  return choice;
}

void ChoiceBuilder::remove_common_links(std::vector<Index>& trunk) {
  const int all = static_cast<int>(options_.size());
  for (const Index a : links_) ++count_[a];
  const std::size_t old_trunk = trunk.size();
  for (const Index a : links_of(options_.front())) {
    if (count_[a] == all) trunk.push_back(a);
  }
  std::size_t kept = 0;
  for (Option& option : options_) {
    const std::size_t begin = kept;
    for (const Index a : links_of(option)) {
      if (count_[a] == all) continue;
      links_[kept++] = a;
      option.hash += scramble(a);
    }
    option.begin = begin;
    option.end = kept;
  }
  links_.resize(kept);
  for (const Index a : links_) count_[a] = 0;
  for (const Index a : std::span(trunk).subspan(old_trunk)) count_[a] = 0;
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

Index ChoiceBuilder::find_or_add() {
  std::uint64_t hash = 0;
  for (const Option& option : options_) hash = scramble(hash + option.hash);
  SparseRows& links = *choices_.links;
  for (auto [found, end] = by_hash_.equal_range(hash); found != end; ++found) {
    const Index first = choices_.starts[found->second];
    bool same = choices_.starts[found->second + 1] - first == static_cast<Index>(options_.size());
    for (std::size_t k = 0; same && k < options_.size(); ++k) {
      same = same_links(links_of(options_[k]), links.columns_of(first + static_cast<Index>(k)));
    }
    if (same) return found->second;
  }
  for (const Option& option : options_) {
    links.column.insert(links.column.end(), links_of(option).begin(), links_of(option).end());
    links.end_row();
  }
  by_hash_.emplace(hash, choices_.size());
  choices_.starts.push_back(links.rows());
  choices_.flows.resize(links.rows());
  choices_.demands.push_back(0);
  return choices_.size() - 1;
}

}  // namespace minty::traffic
