#include "minty/io/text_source.hpp"

#include <fmt/core.h>
#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <string_view>
#include <system_error>
#include <utility>

#include "minty/core/error.hpp"
#include "minty/io/input_file.hpp"
#include "minty/io/petsc_binary.hpp"

namespace minty {
namespace {

using namespace std::string_view_literals;

constexpr unsigned kBlockBytes = 1U << 16;
constexpr std::size_t kLongestLine = std::size_t{64} << 20;

Error file_error(const std::string& path, std::string_view cause) {
  return Error::input(fmt::format("{}: {}", path, cause));
}

Error unreadable(const std::string& path) {
  return file_error(path, "cannot be read: " + std::generic_category().message(errno));
}

struct Encoding {
  std::string_view mark;
  /// iconv's name, or null where no conversion is needed.
  const char* name = nullptr;
};

Encoding detect_encoding(std::string_view start) {
  // UTF-32LE comes before UTF-16LE, with whose mark its own begins.
  constexpr std::array<Encoding, 5> kMarked = {{{"\xEF\xBB\xBF"sv, nullptr},
                                                {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                {"\xFF\xFE"sv, "UTF-16LE"},
                                                {"\xFE\xFF"sv, "UTF-16BE"}}};
  for (const Encoding& encoding : kMarked) {
    if (start.starts_with(encoding.mark)) return encoding;
  }
  // With no mark, UTF-16 shows by the zero that pads each ASCII character.
  const auto zero = [&](int i) { return start[i] == '\0'; };
  if (start.size() >= 4 && zero(0) != zero(1) && zero(0) == zero(2) && zero(1) == zero(3)) {
    return {"", zero(0) ? "UTF-16BE" : "UTF-16LE"};
  }
  return {};
}

}  // namespace

// zlib passes a file that is not gzipped through unchanged.
class TextSource::Bytes {
 public:
  explicit Bytes(const std::string& path) : path_(path), file_(gzopen(path.c_str(), "rbe")) {
    if (file_ == nullptr) throw unreadable(path_);
  }
  Bytes(const Bytes&) = delete;
  Bytes& operator=(const Bytes&) = delete;
  ~Bytes() { gzclose(file_); }

  // A full block, but at the end of the file.
  std::string next() {
    std::string block(kBlockBytes, '\0');
    const int count = gzread(file_, block.data(), kBlockBytes);
    int code = Z_OK;
    gzerror(file_, &code);
    if (code == Z_ERRNO) throw unreadable(path_);
    if (code == Z_BUF_ERROR) throw file_error(path_, "the gzip data is cut off");
    if (code != Z_OK || count < 0) throw file_error(path_, "the gzip data is damaged");
    block.resize(count);
    return block;
  }

  bool is_gzipped() const { return gzdirect(file_) == 0; }

 private:
  std::string path_;
  gzFile file_;
};

class TextSource::Decoder {
 public:
  Decoder(std::string path, const char* encoding)
      : path_(std::move(path)), encoding_(encoding), converter_(iconv_open("UTF-8", encoding)) {
    if (reinterpret_cast<std::intptr_t>(converter_) == -1) {
      throw file_error(path_, "this system cannot decode " + encoding_ + ": save it as UTF-8");
    }
  }
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder() { iconv_close(converter_); }

  // An empty block marks the end of the file.
  std::string decode(const std::string& block) {
    if (block.empty() && !undecoded_.empty()) {
      throw file_error(path_, "the file is cut off within a " + encoding_ + " character");
    }
    undecoded_ += block;
    std::string text(2 * undecoded_.size(), '\0');
    char* from = undecoded_.data();
    char* to = text.data();
    std::size_t left = undecoded_.size();
    std::size_t room = text.size();
    // EINVAL is a character that goes on in the next block.
    if (iconv(converter_, &from, &left, &to, &room) == SIZE_MAX && errno != EINVAL) {
      throw file_error(path_, "the file starts as " + encoding_ + " text but does not go on so");
    }
    undecoded_.erase(0, undecoded_.size() - left);
    text.resize(text.size() - room);
    return text;
  }

 private:
  std::string path_;
  std::string encoding_;
  iconv_t converter_;
  std::string undecoded_;
};

TextSource::TextSource(const std::string& path)
    : path_(path), bytes_(std::make_unique<Bytes>(path)) {}

// Every source meets the same blocks, and checks each whole before it gives a line that ends there.
TextSource::TextSource(const InputFile& file, std::int64_t offset, int part, int parts)
    : path_(file.path()), file_(&file), in_foreign_line_(true) {
  const std::int64_t blocks = (file.size() - offset + kBlockBytes - 1) / kBlockBytes;
  const auto edge = [&](int k) {
    return std::min(file.size(), offset + blocks * k / parts * kBlockBytes);
  };
  offset_ = edge(part);
  end_ = edge(part + 1);
}

TextSource::~TextSource() = default;

std::optional<std::int64_t> TextSource::offset() const {
  if (decoder_ || (bytes_ && bytes_->is_gzipped())) return std::nullopt;
  return offset_;
}

std::string TextSource::next_lines() {
  for (std::size_t searched = pending_.size(); read_more(); searched = pending_.size()) {
    const std::size_t last = std::string_view(pending_).substr(searched).rfind('\n');
    if (last != std::string_view::npos) {
      std::string lines = std::exchange(pending_, pending_.substr(searched + last + 1));
      lines.resize(searched + last + 1);
      return lines;
    }
    if (pending_.size() > kLongestLine) throw file_error(path_, "a line is longer than 64 MiB");
  }
  return std::exchange(pending_, {});
}

std::string TextSource::next_block() {
  if (bytes_) return bytes_->next();
  std::vector<char> block;
  file_->fetch({offset_, std::min<std::int64_t>(kBlockBytes, file_->size() - offset_)}, block);
  return {block.begin(), block.end()};
}

bool TextSource::read_more() {
  const bool beyond = offset_ >= end_;
  if (ended_ || (beyond && in_foreign_line_)) return false;
  std::string text = next_block();
  const bool more = !text.empty();
  if (std::exchange(offset_, offset_ + std::ssize(text)) == 0) {
    if (is_petsc_binary(text)) {
      throw file_error(path_,
                       "this is PETSc's binary format, which serves only for a matrix or a vector, "
                       "and cannot be gzipped or come through a pipe");
    }
    const Encoding encoding = detect_encoding(text);
    text.erase(0, encoding.mark.size());
    if (encoding.name != nullptr) decoder_ = std::make_unique<Decoder>(path_, encoding.name);
  }
  if (decoder_) text = decoder_->decode(text);
  if (text.find('\0') != std::string::npos) {
    throw file_error(path_,
                     "this is not text, as it holds zero bytes (of archives, only gzip is read)");
  }
  std::string_view own = text;
  if (in_foreign_line_) pass_first_line(own);
  if (beyond) {
    const std::size_t length = own.find_first_of("\r\n");
    ended_ = length != std::string_view::npos;
    if (ended_) own = own.substr(0, length + 1);
  }
  append(own);
  return more;
}

void TextSource::pass_first_line(std::string_view& text) {
  const std::size_t length = text.find_first_of("\r\n");
  in_foreign_line_ = length == std::string_view::npos;
  after_return_ = !in_foreign_line_ && text[length] == '\r';
  text.remove_prefix(in_foreign_line_ ? text.size() : length + 1);
}

void TextSource::append(std::string_view text) {
  while (!text.empty()) {
    if (after_return_ && text.front() == '\n') text.remove_prefix(1);
    const std::size_t length = text.find('\r');
    pending_ += text.substr(0, length);
    after_return_ = length != std::string_view::npos;
    if (!after_return_) return;
    pending_ += '\n';
    text.remove_prefix(length + 1);
  }
}

}  // namespace minty
