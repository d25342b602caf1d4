#include "problems/traffic/files/remarks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "minty/io/line.hpp"

namespace minty::traffic {

std::string how_many(std::int64_t count, const std::string& noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string some_of(const std::vector<std::string>& items, std::size_t most) {
  std::string text;
  for (std::size_t k = 0; k < std::min(most, items.size()); ++k) {
    text += (k == 0 ? "" : ", ") + items[k];
  }
  return items.size() > most ? fmt::format("{} and {} more", text, items.size() - most) : text;
}

void LinkFlaws::add(std::int64_t line, const std::string& cause) {
  constexpr std::size_t kMostCauses = 3;
  const auto same = [&](const Flaw& flaw) { return flaw.cause == cause; };
  const auto known = std::find_if(flaws_.begin(), flaws_.end(), same);
  if (known != flaws_.end()) {
    ++known->lines;
  } else if (flaws_.size() < kMostCauses) {
    flaws_.push_back({cause, line, 1});
  }
}

void LinkFlaws::throw_if_any(const std::string& path) const {
  std::string text;
  for (const Flaw& flaw : flaws_) {
    if (!text.empty()) text += fmt::format("; also, on line {}, ", flaw.first_line);
    text += flaw.cause;
    if (flaw.lines > 1) text += fmt::format(" (the first of {} such lines)", flaw.lines);
  }
  if (!flaws_.empty()) throw error_at(path, flaws_.front().first_line, text);
}

}  // namespace minty::traffic
