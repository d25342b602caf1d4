#pragma once

// Internal. The one place where a file's bytes become text.

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace minty {

class InputFile;

/// A file, plain or gzipped and in UTF-8, UTF-16 or UTF-32, as UTF-8 whose line breaks are all
/// '\n'. Other encodings that extend ASCII pass unchanged. A whole file may be a pipe.
class TextSource {
 public:
  explicit TextSource(const std::string& path);
  /// One of `parts` runs of whole lines, about equally long. Together they give what a source that
  /// was stopped at `offset` has left, up to the same flaw. `file` must outlive this.
  TextSource(const InputFile& file, std::int64_t offset, int part, int parts);
  ~TextSource();

  /// The next few whole lines, or nothing at the end. Only the file's last may lack its '\n'.
  std::string next_lines();

  /// How many bytes have been read, or nothing if they are gzipped or need decoding.
  std::optional<std::int64_t> offset() const;
  /// Ends the text with the first line break among the bytes not yet read.
  void stop() { end_ = offset_; }

 private:
  class Bytes;
  class Decoder;

  std::string next_block();
  /// Adds a block to `pending_`. False at the end of the text.
  bool read_more();
  /// Takes off what comes up to the first line break, which is another part's.
  void pass_first_line(std::string_view& text);
  /// Appends with each "\r\n" or "\r" as "\n".
  void append(std::string_view text);

  std::string path_;
  /// A whole file has the first, and a part the second.
  std::unique_ptr<Bytes> bytes_;
  const InputFile* file_ = nullptr;
  /// Null unless the file is in UTF-16 or UTF-32.
  std::unique_ptr<Decoder> decoder_;
  std::string pending_;
  std::int64_t offset_ = 0;
  /// The text goes up to the first line break from this byte on.
  std::int64_t end_ = std::numeric_limits<std::int64_t>::max();
  bool in_foreign_line_ = false;
  bool ended_ = false;
  bool after_return_ = false;
};

}  // namespace minty
