#pragma once

#include <memory>
#include <string>

#include "minty/core/comm.hpp"

namespace minty {

/// A file that appears whole or not at all. Rank 0 writes a temporary file beside it, and `commit`
/// renames that. Devices and pipes are written directly, and a symbolic link is followed.
///
/// The constructor, `write` and `commit` are collective, and fail with an Error of kind `input`.
class OutputFile {
 public:
  /// Throws at once if `path` cannot be written, so open outputs before a long solve.
  OutputFile(const Comm& comm, std::string path);
  OutputFile(OutputFile&& other) noexcept;
  OutputFile& operator=(OutputFile&& other) noexcept;
  /// Without a `commit`, leaves any earlier file as it was.
  ~OutputFile();

  const Comm& comm() const { return comm_; }
  const std::string& path() const { return path_; }

  /// Appends every rank's `piece`, in rank order.
  void write(const std::string& piece);
  /// Ends the writing and puts the file in place.
  void commit();

 private:
  class Sink;

  Comm comm_;
  std::string path_;
  /// On rank 0 only.
  std::unique_ptr<Sink> sink_;
};

}  // namespace minty
