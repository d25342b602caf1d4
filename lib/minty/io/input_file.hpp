#pragma once

// Internal.

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "minty/core/comm.hpp"
#include "minty/io/descriptor.hpp"

namespace minty {

/// A run of a file's bytes.
struct ByteRange {
  std::int64_t offset = 0;
  std::int64_t length = 0;
};

/// How many of `total` items each rank gets, if they are split evenly.
std::vector<std::int64_t> even_counts(std::int64_t total, int ranks);

/// A file of which each rank reads a part. Where some rank does not see the file that rank 0
/// sees, as on a node's own disk, rank 0 reads for all.
///
/// Calls are collective but the accessors, and fail with an Error of kind `input`.
class InputFile {
 public:
  /// Anything but a plain, readable file counts as empty. A pipe is left untouched.
  InputFile(const Comm& comm, std::string path);

  const Comm& comm() const { return comm_; }
  const std::string& path() const { return path_; }
  std::int64_t size() const { return size_; }
  /// The first few bytes, which tell the format.
  std::string_view head() const { return head_; }
  /// An Error that reads "FILE: cause".
  Error error(std::string_view cause) const;

  /// The same bytes for all ranks, which rank 0 alone reads.
  std::string read_for_all(const ByteRange& range) const;
  /// Hands the bytes of each of this rank's ranges to `visit`, in turn. It must not communicate.
  void read(const std::vector<ByteRange>& ranges,
            const std::function<void(std::string_view)>& visit) const;
  /// For an array of items of `width` bytes, of which each rank r wants the next `counts[r]`. Hands
  /// this rank's to `visit`, in runs of whole items. All ranks read equally many, and pass them on.
  void read_array(std::int64_t offset, const std::vector<std::int64_t>& counts, std::int64_t width,
                  const std::function<void(std::string_view)>& visit) const;

  /// If so, each rank may `fetch` bytes on its own, which is not collective.
  bool is_seen_by_all() const;
  void fetch(const ByteRange& range, std::vector<char>& bytes) const;

 private:
  std::vector<char> fetch_through_root(const ByteRange& range) const;

  Comm comm_;
  std::string path_;
  std::int64_t size_ = 0;
  std::string head_;
  /// What tells rank 0's file from another of the same name.
  std::string identity_;
  /// The other ranks open the file only once they have a part to read.
  mutable Descriptor descriptor_;
};

}  // namespace minty
