#include "minty/io/line_dealer.hpp"

#include <algorithm>
#include <utility>

namespace minty {

std::string LineDealer::next_lines() {
  if (!source_) source_.emplace(path_);
  return left_over_.empty() ? source_->next_lines() : std::exchange(left_over_, {});
}

LineCount LineDealer::show(const std::function<bool(Line&)>& visit) {
  LineCount count;
  std::string block;
  bool wanted = true;
  do {
    comm_.together([&] {
      if (comm_.is_root()) block = next_lines();
    });
    comm_.broadcast(block);
    comm_.together([&] {
      const std::string_view rest =
          visit_lines(path_, block, count, [&](Line& line) { return wanted = visit(line); });
      if (comm_.is_root()) left_over_ = rest;
    });
  } while (wanted && !block.empty());
  if (count.last_filled == 0) throw error_at(path_, 1, "the file is empty");
  return count;
}

void LineDealer::share_reading(const InputFile& file) {
  // Less is not worth having every rank open the file.
  constexpr std::int64_t kFewestBytes = 1 << 20;
  if (comm_.size() == 1 || file.size() < kFewestBytes) return;
  offset_ = comm_.total(source_ ? source_->offset().value_or(0) : 0);
  if (offset_ == 0 || offset_ >= file.size() || !file.is_seen_by_all()) return;
  file_ = &file;
  if (source_) source_->stop();
}

bool LineDealer::deal() {
  if (at_parts_) return false;
  if (deal_from_root()) return true;
  at_parts_ = file_ != nullptr;
  return at_parts_;
}

void LineDealer::read_hand(const std::function<void(std::string_view)>& visit) const {
  if (!at_parts_) return visit({hand_.data(), hand_.size()});
  TextSource part(*file_, offset_, comm_.rank(), comm_.size());
  for (std::string lines = part.next_lines(); !lines.empty(); lines = part.next_lines()) {
    visit(lines);
  }
}

bool LineDealer::deal_from_root() {
  // Rank 0 holds all the blocks of a round at once.
  const std::size_t enough = std::clamp((1 << 26) / comm_.size(), 1, 1 << 20);
  std::vector<std::vector<char>> blocks(comm_.size());
  const auto fill = [&] {
    for (std::vector<char>& lines : blocks) {
      while (lines.size() < enough) {
        const std::string more = next_lines();
        if (more.empty()) return;
        lines.insert(lines.end(), more.begin(), more.end());
      }
    }
  };
  comm_.together([&] {
    try {
      if (comm_.is_root() && !failure_) fill();
    } catch (const Error&) {
      failure_ = std::current_exception();
    }
    if (failure_ && blocks.front().empty()) std::rethrow_exception(failure_);
  });
  hand_ = std::move(comm_.exchange(std::move(blocks)).front());
  return comm_.any(!hand_.empty());
}

}  // namespace minty
