#pragma once

#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>

#include "minty/core/error.hpp"

namespace minty {

/// An Error of kind `input` that reads "FILE:LINE: cause".
Error error_at(std::string_view file, std::int64_t line, std::string_view cause);

/// With ASCII letters in lower case, whatever the locale.
std::string lower_case(std::string_view text);

/// Text from a file, made short, printable and quoted for a message.
std::string quote(std::string_view text);

/// One line of a text file, taken apart from left to right. A word ends at a blank, a colon or a
/// semicolon. `what` names the expected value in a message, as in "the capacity".
class Line {
 public:
  /// `text` has no line break, and `closed` says whether one followed it. Keeps both views.
  Line(std::string_view file, std::int64_t number, std::string_view text, bool closed)
      : file_(file), number_(number), text_(text), rest_(text), closed_(closed) {
    advance(0);
  }

  std::int64_t number() const { return number_; }
  /// False only for a last line with no line break, as a cut-off file has.
  bool closed() const { return closed_; }
  Error error(std::string_view cause) const { return error_at(file_, number_, cause); }

  /// Other text, whose flaws are blamed on this line. Keeps the view.
  Line part(std::string_view text) const { return {file_, number_, text, closed_}; }

  /// The whole line, with its leading blanks.
  std::string_view text() const { return text_; }
  /// What is left, from its first character that is not a blank.
  std::string_view rest() const { return rest_; }
  bool at_end() const { return rest_.empty(); }
  bool at(char mark) const { return !rest_.empty() && rest_.front() == mark; }

  /// Passes `count` characters and the blanks that follow them.
  void advance(std::size_t count) {
    while (count < rest_.size() && is_blank(rest_[count])) ++count;
    rest_.remove_prefix(count);
  }
  /// Passes `mark` if it comes next.
  bool skip(char mark) {
    const bool found = at(mark);
    if (found) advance(1);
    return found;
  }
  /// Passes `keyword`, given in lower case, if it comes next in any case.
  bool skip(std::string_view keyword);

  /// Empty only at the end of the line.
  std::string_view word();

  /// May be infinite, but never NaN.
  double real(std::string_view what) {
    double value = 0;
    return take_plain(value) ? value : unusual_real(what);
  }
  /// May be written as a real, such as 12.0.
  std::int64_t integer(std::string_view what) {
    std::int64_t value = 0;
    return take_plain(value) ? value : unusual_integer(what);
  }

 private:
  static bool is_blank(char c) { return static_cast<unsigned char>(c) <= ' '; }
  static bool ends_word(char c) { return is_blank(c) || c == ':' || c == ';'; }

  // The fast path: a whole word that starts and goes on as std::from_chars wants it.
  template <class Number>
  bool take_plain(Number& value) {
    const char* end = rest_.data() + rest_.size();
    const auto [stop, failure] = std::from_chars(rest_.data(), end, value);
    if (failure != std::errc() || (stop != end && !ends_word(*stop))) return false;
    if (stop[-1] > '9' || stop[-1] < '0') return false;  // Such as "nan".
    advance(stop - rest_.data());
    return true;
  }
  double unusual_real(std::string_view what);
  std::int64_t unusual_integer(std::string_view what);

  std::string_view file_;
  std::int64_t number_;
  std::string_view text_;
  std::string_view rest_;
  bool closed_;
};

}  // namespace minty
