#include "minty/io/csv_syntax.hpp"

#include <algorithm>
#include <array>

#include "minty/io/line.hpp"

namespace minty {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;

// With the no-break spaces of UTF-8 and of Latin-1.
constexpr std::array<std::string_view, 6> kSpaces = {" ",        "\t",           "\n",
                                                     "\xC2\xA0", "\xE2\x80\xAF", "\xA0"};

// As spreadsheets write it in Nordic locales.
constexpr std::string_view kTypesetMinus = "\xE2\x88\x92";

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool is_printable(char c) { return c > ' ' && c <= '~'; }

std::size_t leading_space(std::string_view text) {
  for (const std::string_view space : kSpaces) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

std::size_t trailing_space(std::string_view text) {
  for (const std::string_view space : kSpaces) {
    if (text.ends_with(space)) return space.size();
  }
  return 0;
}

std::string_view trimmed(std::string_view text) {
  if (text.empty() || (is_printable(text.front()) && is_printable(text.back()))) return text;
  while (const std::size_t length = leading_space(text)) text.remove_prefix(length);
  while (const std::size_t length = trailing_space(text)) text.remove_suffix(length);
  return text;
}

std::size_t leading_digits(std::string_view text) {
  return std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
}

std::size_t sign_length(std::string_view text) {
  if (text.starts_with(kTypesetMinus)) return kTypesetMinus.size();
  return text.starts_with('-') || text.starts_with('+') ? 1 : 0;
}

// The length of the separator of thousands that comes first, or 0.
std::size_t group_mark_length(std::string_view text, char decimal_mark) {
  constexpr std::string_view kApostrophe = "\xE2\x80\x99";
  if (text.starts_with(decimal_mark == '.' ? ',' : '.') || text.starts_with('\'')) return 1;
  return text.starts_with(kApostrophe) ? kApostrophe.size() : leading_space(text);
}

bool can_lead_groups(std::string_view digits) {
  return !digits.empty() && digits.size() <= 3 && digits.front() != '0';
}

}  // namespace

CsvRecord::State CsvRecord::add_line(std::int64_t number, std::string_view text, char separator) {
  if (!quoted_) {
    cells_.clear();
    first_line_ = number;
  }
  for (;;) {
    if (!quoted_) {
      const std::size_t start = text.find_first_not_of(' ');
      quoted_ = start != kNowhere && text[start] == '"';
      if (quoted_) text.remove_prefix(start + 1);
      cells_.emplace_back();
    }
    const bool had_quotes = quoted_;
    if (had_quotes) add_quoted(text);
    if (quoted_) return State::open_quote;
    const std::size_t end = text.find(separator);
    const std::string_view bare = trimmed(text.substr(0, end));
    if (had_quotes && !bare.empty()) return State::text_after_quote;
    cells_.back() = std::string(had_quotes ? trimmed(cells_.back()) : bare);
    if (end == kNowhere) return State::complete;
    text.remove_prefix(end + 1);
  }
}

void CsvRecord::add_quoted(std::string_view& text) {
  for (std::size_t end = text.find('"'); end != kNowhere; end = text.find('"')) {
    cells_.back() += text.substr(0, end);
    text.remove_prefix(end + 1);
    quoted_ = text.starts_with('"');
    if (!quoted_) return;
    cells_.back() += '"';
    text.remove_prefix(1);
  }
  cells_.back().append(text).push_back('\n');
}

std::size_t CsvRecord::filled() const {
  std::size_t count = cells_.size();
  while (count > 0 && cells_[count - 1].empty()) --count;
  return count;
}

std::string column_key(std::string_view name) {
  std::string key = lower_case(name);
  if (const std::size_t unit = key.find_first_of("(["); unit != kNowhere) {
    key.replace(unit, kNowhere, key.find("lane", unit) == kNowhere ? "" : "perlane");
  }
  std::erase_if(key, [](char c) { return !is_digit(c) && (c < 'a' || c > 'z'); });
  return key;
}

DecimalClue decimal_clue(std::string_view text) {
  text.remove_prefix(sign_length(text));
  const std::size_t last = text.find_last_of(".,");
  if (last == kNowhere) return {};
  char mark = text[last];
  const bool repeated = text.find(mark) != last;
  if (repeated) mark = mark == '.' ? ',' : '.';
  const std::optional<std::string> plain = plain_number(text, mark);
  if (!plain || plain->find_first_not_of("0123456789.eE+-") != kNowhere) return {};
  const bool may_group = leading_digits(text) == last && can_lead_groups(text.substr(0, last)) &&
                         text.size() == last + 4 && leading_digits(text.substr(last + 1)) == 3;
  return {mark, !may_group};
}

std::optional<std::string> plain_number(std::string_view text, char decimal_mark) {
  const std::size_t sign = sign_length(text);
  const std::string_view lead = text.substr(sign, leading_digits(text.substr(sign)));
  std::string plain(sign > 1 ? "-" : text.substr(0, sign));
  plain += lead;
  text.remove_prefix(sign + lead.size());
  while (const std::size_t length = text.empty() ? 0 : group_mark_length(text, decimal_mark)) {
    text.remove_prefix(length);
    if (!can_lead_groups(lead) || leading_digits(text) != 3) return std::nullopt;
    plain += text.substr(0, 3);
    text.remove_prefix(3);
  }
  if (text.starts_with(decimal_mark)) {
    plain += '.';
    text.remove_prefix(1);
  }
  const auto misplaced = [](char c) {
    return !is_printable(c) || c == '.' || c == ',' || c == ':' || c == ';';
  };
  if (std::any_of(text.begin(), text.end(), misplaced)) return std::nullopt;
  return plain.append(text);
}

}  // namespace minty
