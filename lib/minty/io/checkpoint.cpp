#include "minty/io/checkpoint.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <cmath>
#include <iterator>
#include <optional>

#include "minty/io/read_lines.hpp"

namespace minty {
namespace {

constexpr int kCheckpointVersion = 1;
constexpr std::string_view kCheckpointMark = "minty-checkpoint";

std::uint32_t extend_checksum(std::uint32_t checksum, std::string_view text) {
  return crc32_z(checksum, reinterpret_cast<const Bytef*>(text.data()), text.size());
}

std::string problem_line(std::uint64_t problem) { return fmt::format("problem {:016x}", problem); }
std::string checksum_line(std::uint32_t checksum) { return fmt::format("crc32 {:08x}", checksum); }

// What one pass over the file finds.
struct Survey {
  void add(Line line) {
    sealed = line.at('c') && line.rest() == checksum_line(checksum);
    checksum = extend_checksum(extend_checksum(checksum, line.rest()), "\n");
    if (++lines == 1) {
      if (!line.skip(kCheckpointMark)) throw line.error("this is not a checkpoint's first line");
      version = line.integer("the version");
    }
    if (version != kCheckpointVersion) return;
    if (lines > 3 && line.at('s') && line.skip("state")) {
      const std::string name(line.word());
      state[name] = line.real("the value");
    }
    if (lines == 2) problem = line.rest();
    if (lines == 3 && line.skip("progress")) {
      progress = Progress{line.integer("the iterations"), line.real("the residual")};
      header_end = line.number();
    }
  }

  std::int64_t lines = 0;
  std::uint32_t checksum = 0;
  /// Whether the last line holds the checksum of those before it.
  bool sealed = false;
  std::int64_t version = 0;
  std::string problem;
  std::optional<Progress> progress;
  std::map<std::string, double> state;
  std::int64_t header_end = 0;
};

}  // namespace

CheckpointWriter::CheckpointWriter(const Comm& comm, const std::string& path, std::uint64_t problem,
                                   const Progress& progress)
    : file_(comm, path) {
  write([&](std::string& text) {
    if (!comm.is_root()) return;
    text = fmt::format("{} {}\n{}\nprogress {} {}\n", kCheckpointMark, kCheckpointVersion,
                       problem_line(problem), progress.iterations, progress.residual);
  });
}

void CheckpointWriter::write(const std::function<void(std::string&)>& compose) {
  const Comm& comm = file_.comm();
  std::string text;
  comm.together([&] { compose(text); });
  const std::vector<std::int64_t> checksums = comm.all_gather(extend_checksum(0, text));
  const std::vector<std::int64_t> lengths = comm.all_gather(std::ssize(text));
  for (int rank = 0; rank < comm.size(); ++rank) {
    checksum_ = crc32_combine(checksum_, checksums[rank], lengths[rank]);
  }
  file_.write(text);
}

void CheckpointWriter::write(const Vector& vector) {
  write([&](std::string& text) {
    if (vector.comm().is_root()) text = fmt::format("vector {}\n", vector.layout().global_size());
    for (const double value : vector.local()) {
      fmt::format_to(std::back_inserter(text), "{}\n", value);
    }
  });
}

void CheckpointWriter::write(const std::map<std::string, double>& state) {
  write([&](std::string& text) {
    if (!file_.comm().is_root()) return;
    for (const auto& [name, value] : state) text += fmt::format("state {} {}\n", name, value);
  });
}

void CheckpointWriter::commit() {
  file_.write(file_.comm().is_root() ? checksum_line(checksum_) + "\n" : "");
  file_.commit();
}

CheckpointReader::CheckpointReader(const Comm& comm, std::string path, std::uint64_t problem)
    : comm_(comm), path_(std::move(path)) {
  Survey survey;
  try {
    last_line_ = read_lines(comm, path_, [&](Line& line) { survey.add(line); });
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::internal) throw;
    throw Error::input(std::string("the checkpoint is damaged or unreadable: ") + error.what());
  }
  if (survey.version != kCheckpointVersion) {
    throw Error::input(
        fmt::format("{}: the checkpoint has version {}, and this Minty reads {}: it is damaged, or "
                    "from a later Minty",
                    path_, survey.version, kCheckpointVersion));
  }
  constexpr std::int64_t kMostIterations = std::int64_t{1} << 60;
  if (!survey.sealed || !survey.progress || survey.progress->iterations < 0 ||
      survey.progress->iterations > kMostIterations) {
    throw Error::input(path_ + ": the checkpoint is damaged: it does not match its checksum");
  }
  if (survey.problem != problem_line(problem)) {
    throw Error::input(path_ + ": the checkpoint belongs to another problem, or to other data");
  }
  progress_ = *survey.progress;
  state_ = std::move(survey.state);
  header_end_ = survey.header_end;
}

void CheckpointReader::read(const std::function<void(Line&)>& visit) const {
  read_lines(comm_, path_, [&](Line& line) {
    if (line.number() > header_end_ && line.number() < last_line_) visit(line);
  });
}

void CheckpointReader::read(const std::vector<Vector*>& vectors) const {
  std::size_t begun = 0;
  Index next = 0;
  const auto is_full = [&] {
    return begun == 0 || next == vectors[begun - 1]->layout().global_size();
  };
  read([&](Line& line) {
    if (is_full()) {
      if (line.skip("state")) return;
      if (begun == vectors.size() || !line.skip("vector") ||
          line.integer("the length") != vectors[begun++]->layout().global_size()) {
        throw line.error("the checkpoint's vectors do not fit the problem");
      }
      next = 0;
      return;
    }
    Vector& vector = *vectors[begun - 1];
    if (vector.layout().owns(next++)) {
      const double value = line.real("an entry");
      if (!std::isfinite(value)) throw line.error("an entry is not finite");
      vector[next - 1 - vector.layout().begin()] = value;
    }
  });
  if (begun < vectors.size() || !is_full()) {
    throw error_at(path_, last_line_, "the checkpoint's vectors do not fit the problem");
  }
}

}  // namespace minty
