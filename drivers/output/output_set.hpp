#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "minty/io/output_file.hpp"

namespace minty::cli {

/// A file, and what the command line calls it. An empty path means that none was given.
struct NamedPath {
  std::string name;
  std::string path;
};

/// Not collective. Throws if an output is one of the files `taken`, or another output.
void refuse_overlaps(const std::vector<NamedPath>& outputs, std::vector<NamedPath> taken);

/// The files that a command will write, opened before the work so that a bad path costs nothing.
/// Calls are collective but `written`.
class OutputSet {
 public:
  /// Throws if an output cannot be written, or is also an input or another output.
  OutputSet(const Comm& comm, const std::vector<NamedPath>& outputs,
            const std::vector<NamedPath>& inputs);

  /// Throws if an output is one of these inputs, which were not known at first.
  void spare(const std::vector<NamedPath>& inputs) const;

  /// Fills and commits the output of this name, if the user asked for it.
  void write(const std::string& name, const std::function<void(OutputFile&)>& fill);
  /// The same for a text that only rank 0 composes.
  void write_text(const std::string& name, const std::function<std::string()>& compose);

  /// The paths committed so far.
  const std::vector<std::string>& written() const { return written_; }

 private:
  Comm comm_;
  std::vector<NamedPath> outputs_;
  std::map<std::string, OutputFile> files_;
  std::vector<std::string> written_;
};

}  // namespace minty::cli
