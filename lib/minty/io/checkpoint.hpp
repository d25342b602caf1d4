#pragma once

// The checkpoint file, as docs/checkpoints.md describes it. Calls are collective but the accessors,
// and a flaw is an Error of kind `input`.

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "minty/io/line.hpp"
#include "minty/io/output_file.hpp"
#include "minty/linalg/vector.hpp"

namespace minty {

/// How far the solves of a problem had come.
struct Progress {
  std::int64_t iterations = 0;
  double residual = kInfinity;
};

/// Writes the file whole or not at all.
class CheckpointWriter {
 public:
  /// `problem` is a number that tells the problem from others.
  CheckpointWriter(const Comm& comm, const std::string& path, std::uint64_t problem,
                   const Progress& progress);

  /// Appends the lines that `compose` adds on each rank, in rank order. None may be blank or begin
  /// with a blank.
  void write(const std::function<void(std::string&)>& compose);
  void write(const Vector& vector);
  void write(const std::map<std::string, double>& state);
  void commit();

 private:
  OutputFile file_;
  std::uint32_t checksum_ = 0;
};

class CheckpointReader {
 public:
  /// Reads the whole file once, and throws if it is damaged or another problem's.
  CheckpointReader(const Comm& comm, std::string path, std::uint64_t problem);

  const Progress& progress() const { return progress_; }
  /// A solver's own numbers, if there are any.
  const std::map<std::string, double>& state() const { return state_; }
  /// Hands each line that `write` added to `visit`, on every rank.
  void read(const std::function<void(Line&)>& visit) const;
  /// For a file of vectors and state alone: fills them in turn, however they are split now.
  void read(const std::vector<Vector*>& vectors) const;

 private:
  Comm comm_;
  std::string path_;
  Progress progress_;
  std::map<std::string, double> state_;
  /// The numbers of the lines on either side of the body.
  std::int64_t header_end_ = 0;
  std::int64_t last_line_ = 0;
};

}  // namespace minty
