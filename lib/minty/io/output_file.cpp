#include "minty/io/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <utility>

namespace minty {
namespace {

namespace fs = std::filesystem;

// The descriptor that a path such as /dev/fd/1 names.
std::optional<int> named_descriptor(const fs::path& path) {
  std::error_code ignored;
  if (!fs::equivalent(path.parent_path(), "/dev/fd", ignored) &&
      !fs::equivalent(path.parent_path(), "/proc/self/fd", ignored)) {
    return std::nullopt;
  }
  const std::string name = path.filename();
  int descriptor = -1;
  std::from_chars(name.data(), name.data() + name.size(), descriptor);
  return descriptor;
}

// Stops at a descriptor: /dev/stdout may lead on to a log file, which must not be replaced.
fs::path follow_links(fs::path path) {
  constexpr int kMostLinks = 40;
  for (int hop = 0; hop < kMostLinks && !named_descriptor(path); ++hop) {
    std::error_code not_a_link;
    const fs::path next = fs::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / next;
  }
  return path;
}

}  // namespace

class OutputFile::Sink {
 public:
  explicit Sink(std::string path) : path_(std::move(path)) {}
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  ~Sink() { discard(); }

  void open() {
    if (path_.empty()) throw Error::input("the name of an output file is empty");
    const fs::path target = follow_links(fs::absolute(path_));
    if (const std::optional<int> descriptor = named_descriptor(target)) {
      share(*descriptor);
      return;
    }
    struct stat status {};
    const bool exists = stat(target.c_str(), &status) == 0;
    require(exists || errno == ENOENT);
    if (exists && !S_ISREG(status.st_mode)) {
      descriptor_ = ::open(target.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY);
      require(descriptor_ >= 0);
      return;
    }
    require(!exists || access(target.c_str(), W_OK) == 0);
    if (exists) mode_ = status.st_mode & 0777;
    target_ = target;
    // Only a trial, so that a job killed during its solve leaves nothing behind.
    create_temporary();
    discard();
  }

  void write(std::string_view text) {
    prepare();
    // What the program has printed comes first, should this be its standard output.
    if (target_.empty()) std::fflush(stdout);
    while (!text.empty()) {
      const ssize_t count = ::write(descriptor_, text.data(), text.size());
      require(count >= 0 || errno == EINTR);
      if (count > 0) text.remove_prefix(count);
    }
  }

  void commit() {
    prepare();
    const bool replaces = !target_.empty();
    // A full disk may show only now. EINVAL is a file system that cannot sync.
    if (replaces) require(fsync(descriptor_) == 0 || errno == EINVAL);
    require(close(std::exchange(descriptor_, -1)) == 0);
    if (replaces) require(std::rename(temporary_.c_str(), target_.c_str()) == 0);
    temporary_.clear();
    ended_ = true;
  }

 private:
  // A copy of the descriptor keeps its place in the file.
  void share(int descriptor) {
    descriptor_ = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    require(descriptor_ >= 0);
    if ((fcntl(descriptor_, F_GETFL) & O_ACCMODE) == O_RDONLY) fail("it is open for reading only");
  }

  void prepare() {
    if (ended_) fail("it is already committed, or an earlier write failed");
    if (descriptor_ < 0) create_temporary();
  }

  void create_temporary() {
    for (int attempt = 0; descriptor_ < 0; ++attempt) {
      const fs::path name =
          target_.parent_path() / fmt::format(".minty-{}-{}.tmp", getpid(), attempt);
      descriptor_ =
          ::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode_.value_or(0666));
      require(descriptor_ >= 0 || errno == EEXIST);
      if (descriptor_ >= 0) temporary_ = name;
    }
    // Undoes the umask. Some file systems have no permissions, so this may fail.
    if (mode_) fchmod(descriptor_, *mode_);
  }

  void discard() {
    if (descriptor_ >= 0) close(std::exchange(descriptor_, -1));
    if (!temporary_.empty()) unlink(temporary_.c_str());
    temporary_.clear();
  }

  void require(bool succeeded) {
    if (!succeeded) fail(std::generic_category().message(errno));
  }

  [[noreturn]] void fail(const std::string& cause) {
    discard();
    ended_ = true;
    throw Error::input(fmt::format("{}: cannot be written: {}", path_, cause));
  }

  std::string path_;
  // What `commit` replaces. Empty for a device or a pipe.
  fs::path target_;
  fs::path temporary_;
  // The permissions of the file replaced.
  std::optional<mode_t> mode_;
  int descriptor_ = -1;
  bool ended_ = false;
};

OutputFile::OutputFile(const Comm& comm, std::string path) : comm_(comm), path_(std::move(path)) {
  comm_.together(
      [&] {
        if (!comm_.is_root()) return;
        sink_ = std::make_unique<Sink>(path_);
        sink_->open();
      },
      Error::Kind::input);
}

OutputFile::OutputFile(OutputFile&& other) noexcept = default;
OutputFile& OutputFile::operator=(OutputFile&& other) noexcept = default;
OutputFile::~OutputFile() = default;

void OutputFile::write(const std::string& piece) {
  comm_.funnel(piece, [&](const std::string& text) { sink_->write(text); });
}

void OutputFile::commit() {
  comm_.together([&] {
    if (comm_.is_root()) sink_->commit();
  });
}

}  // namespace minty
