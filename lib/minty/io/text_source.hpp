#pragma once

// Internal. The one place where a file's bytes become text.

#include <memory>
#include <string>
#include <string_view>

namespace minty {

/// A file, plain or gzipped and in UTF-8, UTF-16 or UTF-32, as UTF-8 whose line breaks are all
/// '\n'. Other encodings that extend ASCII pass unchanged. It never seeks, so a pipe will do.
class TextSource {
 public:
  explicit TextSource(const std::string& path);
  ~TextSource();

  /// The next few whole lines, or nothing at the end. Only the file's last may lack its '\n'.
  std::string next_lines();

 private:
  class Bytes;
  class Decoder;

  /// Adds a block to `pending_`. False at the end of the file.
  bool read_more();
  /// Appends with each "\r\n" or "\r" as "\n".
  void append(std::string_view text);

  std::string path_;
  std::unique_ptr<Bytes> bytes_;
  /// Null unless the file is in UTF-16 or UTF-32.
  std::unique_ptr<Decoder> decoder_;
  std::string pending_;
  bool started_ = false;
  bool after_return_ = false;
};

}  // namespace minty
