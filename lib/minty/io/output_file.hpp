#pragma once

#include <memory>
#include <string>

#include "minty/core/comm.hpp"

namespace minty {

/// A file that appears whole or not at all. The ranks write a temporary file beside it, and
/// `commit` renames that. Rank 0 writes for all if some do not see that file, and writes devices
/// and pipes directly. A symbolic link is followed.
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
  /// For Minty's use. Collective, and in place of `write`: rank 0 gets the name of the temporary
  /// file, for a library that writes by name. It throws for a device or a pipe.
  std::string temporary_path();
  /// Ends the writing and puts the file in place.
  void commit();

 private:
  class Sink;

  Comm comm_;
  std::string path_;
  std::unique_ptr<Sink> sink_;
};

}  // namespace minty
