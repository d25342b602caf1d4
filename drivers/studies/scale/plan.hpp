#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace minty::scale {

enum class Kind { strong, weak, size };

std::string to_string(Kind kind);

/// A study as the command line states it.
struct Request {
  /// The command to study and its options, as `minty` takes them, but for --size.
  std::vector<std::string> words;
  std::optional<Kind> kind;
  std::vector<std::int64_t> ranks;
  std::optional<std::int64_t> size;
  std::vector<std::int64_t> sizes;
  std::optional<double> dimension;
  int repeats = 1;
  std::string launcher;
  bool slurm = false;
  std::string folder = "scale";
};

/// One point of a study.
struct Setting {
  int ranks = 1;
  std::optional<std::int64_t> size;

  bool operator==(const Setting&) const = default;
};

/// "4 ranks, size 1000".
std::string to_string(const Setting& setting);

/// One start of `minty`.
struct Launch {
  Setting setting;
  /// From 1.
  int repeat = 1;
  /// With the launcher.
  std::vector<std::string> command;
  /// The path of the run's files, without their ending. It holds a digest of the command line and
  /// the working folder, so that no other command's results can pass for this one's.
  std::string stem;

  std::string account_path() const { return stem + ".json"; }
  std::string log_path() const { return stem + ".log"; }
  /// Holds the exit code once the run has ended.
  std::string exit_path() const { return stem + ".exit"; }
};

struct Plan {
  Kind kind = Kind::strong;
  /// The command under study, for people.
  std::string subject;
  std::string folder;
  /// This executable.
  std::string program;
  /// Whether the launcher is Minty's choice, which may then set its environment too.
  bool default_launcher = false;
  /// Ascending.
  std::vector<Setting> settings;
  /// All settings once, then all again, so that a slow spell of the machine hits them alike.
  std::vector<Launch> launches;
};

/// Throws an Error that names the cause if the request makes no study. Writes nothing.
Plan make_plan(const Request& request);

}  // namespace minty::scale
