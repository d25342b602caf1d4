#pragma once

// Internal.

#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "minty/core/comm.hpp"
#include "minty/io/input_file.hpp"
#include "minty/io/line.hpp"
#include "minty/io/text_source.hpp"

namespace minty {

/// How far a text has been read.
struct LineCount {
  std::int64_t lines = 0;
  /// The number of the last that was not blank.
  std::int64_t last_filled = 0;
};

/// Hands the lines of `text` that are not blank to `visit`, until it returns false. Returns the
/// text that is left.
template <class Visit>
std::string_view visit_lines(const std::string& path, std::string_view text, LineCount& count,
                             const Visit& visit) {
  while (!text.empty()) {
    const std::size_t length = text.find('\n');
    const bool closed = length != std::string_view::npos;
    Line line(path, ++count.lines, text.substr(0, length), closed);
    text.remove_prefix(closed ? length + 1 : text.size());
    if (line.at_end()) continue;
    count.last_filled = count.lines;
    if (!visit(line)) break;
  }
  return text;
}

/// Hands a text file out to be parsed. Rank 0 reads its top. Of the rest, each rank reads its own
/// part if that can be done, and not if the file is a pipe, gzipped or in need of decoding.
/// Calls are collective but `visit_hand`.
class LineDealer {
 public:
  LineDealer(const Comm& comm, std::string path) : comm_(comm), path_(std::move(path)) {}

  /// Shows lines to `visit` on every rank, until it returns false or the file ends. It must not
  /// communicate. A file with no text is an error.
  LineCount show(const std::function<bool(Line&)>& visit);

  /// Lets the ranks read what is left of `file` in parts, if it allows that. It must outlive this.
  void share_reading(const InputFile& file);

  /// Gives each rank a hand of the next whole lines, in rank order. False at the end of the file.
  bool deal();
  /// As `visit_lines` for all of this rank's hand, which may be gone through again.
  template <class Visit>
  void visit_hand(LineCount& count, const Visit& visit) const {
    read_hand([&](std::string_view lines) { visit_lines(path_, lines, count, visit); });
  }

 private:
  std::string next_lines();
  bool deal_from_root();
  void read_hand(const std::function<void(std::string_view)>& visit) const;

  Comm comm_;
  std::string path_;
  std::vector<char> hand_;
  /// If the ranks share the reading, the last hands are the parts of this file from `offset_` on.
  const InputFile* file_ = nullptr;
  std::int64_t offset_ = 0;
  bool at_parts_ = false;
  /// The rest is on rank 0 only.
  std::optional<TextSource> source_;
  /// What `show` read and did not use.
  std::string left_over_;
  /// Kept back until the lines before it are parsed, so that the first flaw is the one reported.
  std::exception_ptr failure_;
};

}  // namespace minty
